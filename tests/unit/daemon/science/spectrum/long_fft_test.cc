#include "daemon/science/spectrum/long_fft.h"

#include <fftw3.h>
#include <gtest/gtest.h>

#include <random>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/ranks.h"

namespace peakd {
namespace {

TEST(LongFft, AgreesWithOnePlainTransformAtAnySizeAndPadding) {
  std::mt19937 random(1);
  std::normal_distribution<float> noise;
  for (const size_t size : {2, 4, 6, 14, 30, 98, 1024, 1250, 4374, 6720, 2 * 3 * 5 * 7 * 81, 1 << 17}) {
    LongFft fft(size);
    for (const size_t points : {size, size / 4 + 1, size - 1, size / 2}) {
      std::vector<float> input(size);
      std::generate_n(input.begin(), points, [&] { return noise(random); });
      const auto magnitudes =
          fft.Transform(points, [&](size_t first, size_t count, size_t step, size_t rows, Rows<float> to) {
            for (size_t row = 0; row < rows; ++row) {
              ASSERT_LE(first + row * step + count, points);
              std::copy_n(&input[first + row * step], count, to[static_cast<ptrdiff_t>(row)]);
            }
          });
      std::vector<std::complex<float>> expected(size / 2 + 1);
      auto* plan = fftwf_plan_dft_r2c_1d(static_cast<int>(size), input.data(),
                                         reinterpret_cast<fftwf_complex*>(expected.data()), FFTW_ESTIMATE);
      fftwf_execute(plan);
      fftwf_destroy_plan(plan);
      ASSERT_EQ(magnitudes.size(), size / 2);
      for (size_t bin = 0; bin < size / 2; ++bin) {
        const double slack = 3e-6 * std::sqrt(points);
        ASSERT_LT(std::abs(fft.Bin(bin) - expected[bin]), slack) << size << " " << points << " " << bin;
        ASSERT_NEAR(magnitudes[bin], std::abs(expected[bin]), slack) << size << " " << points << " " << bin;
      }
    }
  }
}

TEST(Ranks, GiveTheQuantilesThatPartitioningDoes) {
  std::mt19937 random(2);
  Ranks ranks;
  for (int trial = 0; trial < 400; ++trial) {
    std::vector<float> values(1 + random() % 300);
    for (float& value : values) {
      value = std::cauchy_distribution<float>(static_cast<float>(trial % 3))(random);
      if (trial % 2 == 0) value = std::round(value);  // Ties, and zeros of both signs.
    }
    ranks.Assign(values);
    for (int round = 0; round < 2; ++round) {
      for (const double q : {0.0, 0.16, 0.5, 0.75, 1.0})
        ASSERT_EQ(ranks.Quantile(q), Quantile(values, q)) << trial << " " << q;
      const double limit = Quantile(values, 0.7) + 1e-9;
      ranks.DropAbove(limit);
      std::erase_if(values, [&](float value) { return value > limit; });
    }
  }
}

}  // namespace
}  // namespace peakd
