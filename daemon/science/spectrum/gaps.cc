#include "daemon/science/spectrum/gaps.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kSpacingBlock = 128;
// Above 2, because an axis written with few decimals alternates between steps of one and two of its last digit.
constexpr double kRoundedGap = 2.5;
constexpr double kExactGap = 1.6;
constexpr size_t kMostZeros = 1 << 25;

struct Sampling {
  double step;
  double gap;  // A longer step than this has lost points.
};

// Gaps only lengthen steps, so a low quantile is the true step. `steps` is scratch space.
Sampling LocalSampling(std::span<const double> mz, std::vector<double>& steps) {
  steps.clear();
  for (size_t i = 1; i < mz.size(); ++i) steps.push_back(mz[i] - mz[i - 1]);
  const double step = Quantile(steps, 0.1);
  const auto longer = std::ranges::count_if(steps, [step](double s) { return s > 1.3 * step; });
  const auto gaps = std::ranges::count_if(steps, [step](double s) { return s > kRoundedGap * step; });
  return {step, (longer > 0 && gaps == 0 ? kRoundedGap : kExactGap) * step};
}

}  // namespace

Profile FillGaps(std::span<const double> mz, std::span<const float> intensity) {
  Profile profile;
  profile.mz.reserve(mz.size());
  profile.intensity.reserve(mz.size());
  const auto most_per_gap =
      static_cast<double>(std::clamp<size_t>(kMostZeros / std::max<size_t>(mz.size(), 1), 2, 4096));
  std::vector<double> steps;
  Sampling sampling{};
  for (size_t i = 0; i < mz.size(); ++i) {
    if (i % kSpacingBlock == 1) {
      const size_t length = std::min(kSpacingBlock + 1, mz.size());
      sampling = LocalSampling(mz.subspan(std::min(i - 1, mz.size() - length), length), steps);
    }
    if (i > 0 && mz[i] - mz[i - 1] > sampling.gap) {
      const double gap = mz[i] - mz[i - 1];
      const double parts = std::round(gap / sampling.step);
      const auto zeros = static_cast<int>(std::min(parts - 1, most_per_gap));
      for (int k = 1; k <= zeros; ++k) {
        // Half of the zeros follow the left side and half lead up to the right one.
        const double at = k <= zeros / 2 ? k : parts - 1 - zeros + k;
        profile.mz.push_back(mz[i - 1] + gap * at / parts);
        profile.intensity.push_back(0);
      }
    }
    profile.mz.push_back(mz[i]);
    profile.intensity.push_back(intensity[i]);
  }
  return profile;
}

}  // namespace peakd
