#include "daemon/science/spectrum/transform.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

PEAKD_VECTORISED double SumOfCounts(std::span<const int32_t> samples) {
  int64_t sum = 0;
  for (const int32_t sample : samples) sum += sample;
  return static_cast<double>(sum);
}

double SumOf(std::span<const int32_t> samples) { return SumOfCounts(samples); }
double SumOf(std::span<const float> samples) { return Sum(samples); }

// The part of a LongFft::Fill. The pointers are to its first index.
template <typename Sample>
[[gnu::always_inline]] inline void WeighRows(const Sample* __restrict samples, const float* __restrict weights,
                                             float mean, size_t count, size_t step, size_t rows, Rows<float> to) {
  constexpr size_t kUsualCount = 16;
  constexpr size_t kRowsAhead = 12;
  for (size_t row = 0; row < rows; ++row) {
    float* __restrict out = to[static_cast<ptrdiff_t>(row)];
    const auto weigh = [&](size_t i) {
      out[i] = (static_cast<float>(samples[row * step + i]) - mean) * weights[row * step + i];
    };
    if (row + kRowsAhead < rows) {
      __builtin_prefetch(samples + (row + kRowsAhead) * step + count - 1);
      __builtin_prefetch(weights + (row + kRowsAhead) * step + count - 1);
    }
    if (count == kUsualCount) {
#pragma GCC unroll 1
      for (size_t i = 0; i < kUsualCount; ++i) weigh(i);
    } else {
      for (size_t i = 0; i < count; ++i) weigh(i);
    }
  }
}

PEAKD_VECTORISED void Weigh(const int32_t* samples, const float* weights, float mean, size_t count, size_t step,
                            size_t rows, Rows<float> to) {
  WeighRows(samples, weights, mean, count, step, rows, to);
}

PEAKD_VECTORISED void Weigh(const float* samples, const float* weights, float mean, size_t count, size_t step,
                            size_t rows, Rows<float> to) {
  WeighRows(samples, weights, mean, count, step, rows, to);
}

// A LongFft::Reduce, given the curve and with frequencies in place of bins.
PEAKD_VECTORISED void TurnBack(const std::complex<float>* values, int count, double first_hz, double step_hz,
                               PhaseCurve phase, float* __restrict to) {
  const auto* __restrict x = reinterpret_cast<const float*>(values);
  const float sign = step_hz < 0 ? -1 : 1;
  for (int i = 0; i < count; ++i, x += 2) {
    const double turns = phase.At(first_hz + i * step_hz);
    to[i] = x[0] * CosOfTurns(turns) + sign * x[1] * CosOfTurns(turns - 0.25);
  }
}

}  // namespace

double Apodisation::At(double x) const {
  switch (shape) {
    case Shape::kHann:
      return 0.5 - 0.5 * std::cos(2 * std::numbers::pi * x);
    case Shape::kLorentzGauss:
      return std::exp(-std::numbers::pi * (lorentz + gauss * x) * x);
    case Shape::kAsymmetric:
      return std::pow(std::sin(std::numbers::pi / 2 * std::min(5 * x, 1.0)) * std::cos(std::numbers::pi / 2 * x), 2);
    case Shape::kNone:
      break;
  }
  return 1;
}

const float* Transformer::Weights::For(const Apodisation& wanted, size_t points) {
  if (points == values.size() && wanted == window) return values.data();
  values.resize(points);
  window = wanted;
  for (size_t k = 0; k < points; ++k)
    values[k] = static_cast<float>(window.At(static_cast<double>(k + 1) / static_cast<double>(points)));
  // A cosine puts half of its amplitude, times the sum of the weights, into its bin.
  const auto scale = static_cast<float>(2 / Sum(values));
  for (float& weight : values) weight *= scale;
  return values.data();
}

std::span<float> Transformer::Run(const Transient& transient, const Apodisation& window, size_t size,
                                  const LongFft::Reduce& reduce) {
  if (!fft_ || fft_->size() != size) {
    fft_.reset();
    fft_.emplace(size);
  }
  return std::visit(
      [&](auto samples) {
        const float* weights = (reduce ? for_absorption_ : for_magnitude_).For(window, samples.size());
        const auto mean = static_cast<float>(SumOf(samples) / static_cast<double>(samples.size()));
        const auto fill = [&](size_t first, size_t count, size_t step, size_t rows, Rows<float> to) {
          Weigh(samples.data() + first, weights + first, mean, count, step, rows, to);
        };
        return fft_->Transform(samples.size(), fill, reduce);
      },
      transient);
}

std::span<const float> Transformer::Magnitude(const Transient& transient, const Apodisation& window, size_t size) {
  return Run(transient, window, size, {});
}

std::span<float> Transformer::Absorption(const Transient& transient, const PhaseCurve& phase, double hz_per_point,
                                         size_t size) {
  return Run(transient, {Apodisation::Shape::kAsymmetric}, size,
             [&](const std::complex<float>* values, int count, ptrdiff_t first, ptrdiff_t step, float* to) {
               TurnBack(values, count, static_cast<double>(first) * hz_per_point,
                        static_cast<double>(step) * hz_per_point, phase, to);
             });
}

size_t FastTransformSize(size_t points) {
  for (size_t size = std::max<size_t>(points + points % 2, 2);; size += 2) {
    size_t rest = size;
    for (const size_t prime : {2, 3, 5, 7}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return size;
  }
}

}  // namespace peakd
