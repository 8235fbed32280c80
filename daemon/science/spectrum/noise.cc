#include "daemon/science/spectrum/noise.h"

#include <array>
#include <limits>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/ranks.h"

namespace peakd {
namespace {

constexpr double kNormalIqr = 1.349;
constexpr size_t kMostValues = 1024;  // Per window; more would not move the estimate.

NoiseLevel RobustLevel(Ranks& values) {
  // The lower half is free of peaks and says how far noise reaches; what is within reach gives the estimate.
  const double median = values.Quantile(0.5);
  const double deviation = median - values.Quantile(0.16);
  if (deviation > 0) values.DropAbove(median + 3.5 * deviation);
  return {static_cast<float>(values.Quantile(0.5)),
          static_cast<float>((values.Quantile(0.75) - values.Quantile(0.25)) / kNormalIqr)};
}

// From the second differences at `lag`, whose variance is 1.5 times that of independent values.
float Scatter(std::span<const float> window, size_t lag, size_t stride, std::vector<float>& differences, Ranks& ranks) {
  constexpr double kNormalMad = 0.6745;
  differences.clear();
  for (size_t i = lag; i + lag < window.size(); i += stride)
    differences.push_back(std::abs(window[i] - (window[i - lag] + window[i + lag]) / 2));
  if (differences.empty()) return HUGE_VALF;
  ranks.Assign(differences);
  return static_cast<float>(ranks.Quantile(0.5) / kNormalMad / std::sqrt(1.5));
}

// `highest` is the last value within the reach of noise.
NoiseLevel HornLevel(std::span<const float> window, size_t stride, NoiseLevel rough, double highest) {
  constexpr int kBins = 48;
  if (rough.noise <= 0) return rough;
  const double step = 8.0 * rough.noise / kBins;
  const double start = rough.baseline - 4.0 * rough.noise;
  std::array<double, kBins> density{};
  for (size_t i = 0; i < window.size(); i += stride) {
    const double bin = (window[i] - start) / step;
    if (bin < 0 || bin >= kBins || window[i] > highest) continue;
    for (int k = std::max(static_cast<int>(bin) - 3, 0); k <= std::min(static_cast<int>(bin) + 4, kBins - 1); ++k) {
      density[k] += std::max(4 - std::abs(k - bin), 0.0);
    }
  }
  const int mode = static_cast<int>(std::ranges::max_element(density) - density.begin());
  const auto half_way = [&](int direction) {
    int k = mode;
    while (k + direction >= 0 && k + direction < kBins && density[k + direction] > density[mode] / 2) k += direction;
    return std::abs(k - mode) + 0.5;
  };
  return {static_cast<float>(start + mode * step), static_cast<float>((half_way(-1) + half_way(1)) * step)};
}

}  // namespace

NoiseLevel NoiseProfile::At(size_t position) const {
  const size_t i = std::upper_bound(positions.begin() + 1, positions.end() - 1, position) - positions.begin() - 1;
  const float t = static_cast<float>(position - positions[i]) / static_cast<float>(positions[i + 1] - positions[i]);
  return {levels[i].baseline + t * (levels[i + 1].baseline - levels[i].baseline),
          levels[i].noise + t * (levels[i + 1].noise - levels[i].noise)};
}

float NoiseProfile::MedianNoise() const {
  std::vector<float> noise;
  noise.reserve(levels.size());
  for (const NoiseLevel& level : levels) noise.push_back(level.noise);
  return static_cast<float>(Median(noise));
}

NoiseProfile EstimateNoise(std::span<const float> trace, const PeakWidth& width, const NoiseOptions& options) {
  NoiseProfile profile;
  std::vector<float> differences;
  Ranks ranks;
  for (size_t centre = 0;;) {
    const double peak_width = std::max(width.At(static_cast<double>(centre)), 2.0);
    const size_t length = std::min(static_cast<size_t>(peak_width * options.window_widths), trace.size());
    const size_t first = std::min(centre - std::min(centre, length / 2), trace.size() - length);
    const size_t stride = std::max({static_cast<size_t>(peak_width / 2), length / kMostValues, size_t{1}});
    const auto window = trace.subspan(first, length);
    ranks.Assign(window, stride);
    NoiseLevel level = RobustLevel(ranks);
    if (options.method == NoiseOptions::Method::kHorn) level = HornLevel(window, stride, level, ranks.Quantile(1));
    if (options.humps && options.method != NoiseOptions::Method::kHorn) {
      level.noise = std::min(level.noise, Scatter(window, std::lround(peak_width), stride, differences, ranks));
    }
    level.noise = std::max({level.noise, options.least_noise, std::sqrt(std::numeric_limits<float>::min())});
    profile.positions.push_back(centre);
    profile.levels.push_back(level);
    if (centre == trace.size()) return profile;
    centre = std::min(centre + (length + 1) / 2, trace.size());
  }
}

}  // namespace peakd
