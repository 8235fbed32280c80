#include "daemon/science/spectrum/peak_width.h"

#include <array>
#include <vector>

#include <numeric>
#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr int kReach = 40;           // Points searched on either side of a maximum for its valleys.
constexpr double kWidest = 16;       // Wider peaks are measured on the next coarser copy of the trace.
constexpr double kSpikeWidth = 2.5;  // Single ions and electrical spikes are narrower than this.
constexpr size_t kCoarsening = 4;
constexpr double kMinimumClarity = 9;
constexpr size_t kSegments = 12;
constexpr size_t kPeaksPerSegment = 3;

struct Measured {
  double position;
  double width;
  double prominence;
  double clarity;  // Prominence over the point-to-point noise.
};

// Point-to-point noise per block of kBlock points. A block takes the median of five, so a peak does not raise it.
constexpr size_t kBlock = 64;
PEAKD_VECTORISED std::vector<double> Roughness(std::span<const float> y) {
  constexpr size_t kLanes = 8;
  std::vector<double> own((y.size() + kBlock - 1) / kBlock);
  for (size_t block = 0; block < own.size(); ++block) {
    const size_t last = std::min((block + 1) * kBlock, y.size() - 2);
    const size_t first = last > kBlock + 2 ? last - kBlock : 2;
    const auto bend = [&](size_t i) { return std::abs(2 * y[i] - y[i - 2] - y[i + 2]); };
    std::array<float, kLanes> sums{};
    size_t i = first;
    for (; i + kLanes <= last; i += kLanes) {
#pragma GCC unroll 1
      for (size_t lane = 0; lane < kLanes; ++lane) sums[lane] += bend(i + lane);
    }
    for (; i < last; ++i) sums[0] += bend(i);
    own[block] = std::accumulate(sums.begin(), sums.end(), 0.0F) / static_cast<double>(last - first) /
                 2;  // About the SD, for white noise.
  }
  std::vector<double> smooth(own.size());

  for (size_t block = 0; block < own.size(); ++block) {
    const auto window = std::span(own).first(std::min(block + 3, own.size())).subspan(block > 2 ? block - 2 : 0);
    if (window.size() == 5) {
      const double low = std::max(std::min(window[0], window[1]), std::min(window[2], window[3]));
      const double high = std::min(std::max(window[0], window[1]), std::max(window[2], window[3]));
      smooth[block] = std::max(std::min(low, high), std::min(std::max(low, high), window[4]));
    } else {
      smooth[block] = Median(std::vector(window.begin(), window.end()));
    }
  }
  return smooth;
}

float Valley(std::span<const float> y, int top, int step) {
  float lowest = y[top];
  for (int i = top + step; i >= 0 && i < std::ssize(y) && std::abs(i - top) <= kReach && y[i] <= y[top]; i += step) {
    lowest = std::min(lowest, y[i]);
  }
  return lowest;
}

// Distance from the top to where the trace first falls to `level`, which lies above that side's valley.
double PointsToLevel(std::span<const float> y, int top, int step, double level) {
  int i = top + step;
  while (y[i] > level) i += step;
  return std::abs(i - top) - (level - y[i]) / (y[i - step] - y[i]);
}

// The clear peaks of a copy of the trace with `scale` points to each of its own, by rising position.
std::vector<Measured> MeasureAtScale(std::span<const float> y, double scale) {
  const std::vector<double> roughness = Roughness(y);
  const auto [lowest, highest] = Extremes(y);
  const double least_noise = 1e-4 * (highest - lowest);
  std::vector<Measured> found;
  double level = 0;
  for (int i = 2; i + 2 < std::ssize(y); ++i) {
    // Most of a trace is not clear of even the lowest point within reach, and is passed over in blocks.
    if (i == 2 || i % kBlock == 0) {
      const auto ahead = y.subspan(i, std::min<size_t>(kBlock + kReach, y.size() - i));
      const auto [low, high] = Extremes(ahead);
      level = low + 0.99 * kMinimumClarity * std::max(roughness[i / kBlock], least_noise);
      if (high < level) i += static_cast<int>(kBlock - 1 - i % kBlock);
      if (high < level) continue;
    }
    if (y[i] < level) continue;
    if (y[i] <= std::max(y[i - 1], y[i - 2]) || y[i] < std::max(y[i + 1], y[i + 2])) continue;
    const double noise = std::max(roughness[i / kBlock], least_noise);
    const float right = Valley(y, i, 1);
    if (y[i] - right < kMinimumClarity * noise) continue;
    const double prominence = y[i] - std::max(Valley(y, i, -1), right);
    if (prominence < kMinimumClarity * noise) continue;
    const double half = y[i] - prominence / 2;
    const double width = PointsToLevel(y, i, -1, half) + PointsToLevel(y, i, 1, half);
    if (width > kWidest || (scale > 1 && width < kSpikeWidth)) continue;
    found.push_back({(i + 0.5) * scale - 0.5, width * scale, prominence, prominence / noise});
  }
  return found;
}

std::vector<Measured> MeasureAllScales(std::span<const float> trace) {
  std::vector<Measured> all;
  std::vector<float> coarse;
  for (double scale = 1; trace.size() >= 2 * kBlock || scale == 1; scale *= kCoarsening) {
    const auto finer = std::ssize(all);
    for (const Measured& peak : MeasureAtScale(trace, scale)) {
      // An isotope cluster looks like one wide peak in a coarse copy: the finer measurement stands.
      auto near = std::ranges::lower_bound(all.begin(), all.begin() + finer, peak.position - peak.width, {},
                                           &Measured::position);
      bool known = false;
      for (; near != all.begin() + finer && near->position < peak.position + peak.width; ++near) {
        known = known || near->prominence > 0.6 * peak.prominence;
      }
      if (!known) all.push_back(peak);
    }
    std::ranges::sort(all, {}, &Measured::position);
    std::vector<float> next(trace.size() / kCoarsening);
    for (size_t i = 0; i < next.size(); ++i) {
      for (size_t k = 0; k < kCoarsening; ++k) next[i] += trace[i * kCoarsening + k] / kCoarsening;
    }
    coarse = std::move(next);
    trace = coarse;
  }
  return all;
}

// The clearest few of each stretch of the trace, so that one crowded region does not decide for all.
std::vector<Measured> Representatives(std::vector<Measured> all, size_t points) {
  const auto tallest = std::ranges::max_element(all, {}, &Measured::prominence);
  const double narrowest = tallest->width >= 2 * kSpikeWidth ? std::max(kSpikeWidth, tallest->width / 8) : 0;
  std::ranges::stable_sort(all, std::greater{}, &Measured::clarity);
  std::array<size_t, kSegments> taken{};
  std::vector<Measured> chosen;
  for (const Measured& peak : all) {
    const auto segment = static_cast<size_t>(peak.position) * kSegments / points;
    if (peak.width >= narrowest && taken[segment]++ < kPeaksPerSegment) chosen.push_back(peak);
  }
  return chosen;
}

}  // namespace

PeakWidth MeasurePeakWidth(std::span<const float> trace) {
  if (trace.size() < 16) return {.at_first = 1};
  std::vector<Measured> all = MeasureAllScales(trace);
  if (all.empty()) return {};
  const std::vector<Measured> peaks = Representatives(std::move(all), trace.size());

  // Theil-Sen line through the log widths. Peaks do not sharpen with flight time, so a falling line is noise.
  std::vector<double> slopes;
  for (const Measured& a : peaks) {
    for (const Measured& b : peaks) {
      const double run = b.position - a.position;
      if (run > static_cast<double>(trace.size()) / kSegments) slopes.push_back(std::log(b.width / a.width) / run);
    }
  }
  PeakWidth width;

  width.growth_per_point = slopes.size() >= 6 ? std::max(Median(slopes), 0.0) : 0;
  width.first = std::ranges::min(peaks, {}, &Measured::position).position;
  width.last = std::ranges::max(peaks, {}, &Measured::position).position;
  std::vector<double> starts;
  starts.reserve(peaks.size());
  for (const Measured& peak : peaks) {
    starts.push_back(peak.width * std::exp(-width.growth_per_point * (peak.position - width.first)));
  }
  // Unresolved neighbours widen a peak and nothing narrows one, so the truth lies below the median.
  width.at_first = std::max(Quantile(starts, 0.3), 1.0);
  return width;
}

}  // namespace peakd
