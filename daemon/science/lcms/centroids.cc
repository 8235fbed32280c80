#include "daemon/science/lcms/centroids.h"

#include <algorithm>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kBlockPoints = 2048;
constexpr float kLeastSnr = 3;

struct Level {
  float baseline = 0;
  float threshold = 0;
};

// Instruments that cut away the noise leave zeros, or gaps in the axis, between the peaks.
Level LevelOf(std::span<const double> mz, std::span<const float> intensity) {
  size_t cuts = 0;
  for (size_t i = 2; i < mz.size(); ++i)
    cuts += static_cast<size_t>(intensity[i] == 0 || mz[i] - mz[i - 1] > 3 * (mz[i - 1] - mz[i - 2]));
  if (mz.size() < 100 || cuts * 100 > mz.size()) return {};
  std::vector<float> values(intensity.begin(), intensity.end());
  const auto median = static_cast<float>(Quantile(values, 0.5));
  // The noise is the distance down to the 15.87% quantile, one standard deviation on the side that peaks do not reach.
  return {median, median + kLeastSnr * (median - static_cast<float>(Quantile(values, 0.1587)))};
}

}  // namespace

Centroids PickCentroids(std::span<const double> mz, std::span<const float> intensity) {
  Centroids peaks;
  const size_t n = mz.size();
  Level level;
  for (size_t i = 0; i < n; ++i) {
    if (i % kBlockPoints == 0) {
      const size_t first = std::min(i, n - std::min(n, kBlockPoints));
      const size_t count = std::min(kBlockPoints, n - first);
      level = LevelOf(mz.subspan(first, count), intensity.subspan(first, count));
    }
    const float top = intensity[i];
    if (top <= level.threshold || (i > 0 && intensity[i - 1] >= top) || (i + 1 < n && intensity[i + 1] > top)) continue;
    const double step = std::min(i > 0 ? mz[i] - mz[i - 1] : HUGE_VAL, i + 1 < n ? mz[i + 1] - mz[i] : HUGE_VAL);
    const float half = (top + level.baseline) / 2;
    // The extent of the peak on one side: down to half height, or to the valley before a neighbour. A maximum that
    // meets a higher point without such a valley is only noise on that peak's flank.
    bool shoulder = false;
    const auto edge = [&](ptrdiff_t direction) {
      size_t valley = i;
      size_t at = i;
      for (size_t next = i + direction; next < n && std::abs(mz[next] - mz[at]) < 3 * step; next += direction) {
        if (intensity[next] <= half) break;
        const bool deep =
            intensity[valley] - level.baseline < 0.75F * (std::min(top, intensity[next]) - level.baseline);
        if (deep) return valley;
        shoulder = shoulder || intensity[next] > top || (intensity[next] == top && direction < 0);
        if (shoulder) break;
        at = next;
        if (intensity[at] < intensity[valley]) valley = at;
      }
      return at;
    };
    const size_t first = edge(-1);
    const size_t last = edge(1);
    if (shoulder) continue;
    peaks.mz.push_back(mz[i]);
    peaks.intensity.push_back(top - level.baseline);
    const auto height = [&](size_t k) { return static_cast<double>(intensity[k] - level.baseline); };
    if (last - first < 4 && i > 0 && i + 1 < n && mz[i + 1] - mz[i - 1] < 3 * step && height(i - 1) > 0 &&
        height(i + 1) > 0) {
      // Too few points for a centre of mass: the Gaussian through the top three.
      const double left = std::log(height(i - 1) / height(i));
      const double right = std::log(height(i + 1) / height(i));
      const double offset = (left - right) / (2 * (left + right));
      peaks.mz.back() += offset * (mz[i + 1] - mz[i - 1]) / 2;
      peaks.intensity.back() *= static_cast<float>(std::min(std::exp(offset * (right - left) / 4), 2.0));
    } else {
      double weight = 0;
      double moment = 0;
      for (size_t k = first; k <= last; ++k) {
        weight += intensity[k] - half;
        moment += (intensity[k] - half) * (mz[k] - mz[i]);
      }
      if (weight > 0) peaks.mz.back() += moment / weight;
    }
    if (peaks.mz.size() > 1) peaks.mz.back() = std::max(peaks.mz.back(), peaks.mz[peaks.mz.size() - 2]);
  }
  return peaks;
}

}  // namespace peakd
