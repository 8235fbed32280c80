#include "daemon/science/spectrum/relief.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/smoothing.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr double kValuesPerWidth = 3;
constexpr double kFilterWidths = 0.9;
// What averaging into values and smoothing leave of the height of a Gaussian peak of the usual width.
constexpr float kFilterGain = 0.7263F;
// A baseline bends over some percent of the mass, however sharp the peaks are.
constexpr double kBaselineShare = 0.03;
constexpr double kLeastBaselineWidths = 10;
constexpr double kMostBaselineWidths = 60;

// The means of the profile over stretches of a third of a peak width. Point i covers i - 0.5 to i + 0.5.
std::vector<float> MeansByWidth(std::span<const float> profile, const PeakWidth& width, double origin,
                                std::vector<double>& edges) {
  std::vector<float> means;
  const auto size = static_cast<double>(profile.size());
  size_t point = 0;
  double whole = 0;  // The sum of the points before `point`.
  double before = 0;
  for (double start = 0;;) {
    const double step = std::min(width.At(start), size) / kValuesPerWidth;
    edges.push_back(origin - 0.5 + start);
    if (start + step > size) return means;
    for (size_t i = 1; i <= Relief::kBlock && start + static_cast<double>(i) * step <= size; ++i) {
      const double end = start + static_cast<double>(i) * step;
      for (const size_t last = std::min(static_cast<size_t>(end), profile.size() - 1); point < last; ++point)
        whole += profile[point];
      const double sum = whole + (end - static_cast<double>(point)) * profile[point];
      means.push_back(static_cast<float>((sum - before) / step));
      before = sum;
    }
    start += Relief::kBlock * step;
  }
}

int BaselineWidths(const PeakWidth& width, const Axis& axis, double origin, size_t points) {
  const double middle = static_cast<double>(points) / 2;
  const double share = MzAt(axis, origin + middle + width.At(middle)) / MzAt(axis, origin + middle) - 1;
  return static_cast<int>(share > 0 ? std::clamp(kBaselineShare / share, kLeastBaselineWidths, kMostBaselineWidths)
                                    : kLeastBaselineWidths);
}

}  // namespace

std::optional<float> Relief::At(double position) const {
  if (codes.size() < 3 || !(position >= edges.front() && position < edges.back())) return std::nullopt;
  const size_t block = std::ranges::upper_bound(edges, position) - edges.begin() - 1;
  const double place =
      kBlock * (static_cast<double>(block) + (position - edges[block]) / (edges[block + 1] - edges[block]));
  if (place > static_cast<double>(codes.size())) return std::nullopt;
  // The root of a peak is close to a parabola over three values.
  const size_t middle = std::clamp<size_t>(static_cast<size_t>(place), 1, codes.size() - 2);
  const double x = std::clamp(place - 0.5 - static_cast<double>(middle), -1.0, 1.0);
  const double left = codes[middle - 1];
  const double right = codes[middle + 1];
  const double root = std::max(codes[middle] + x * (right - left + x * (left + right - 2 * codes[middle])) / 2, 0.0);
  return static_cast<float>(unit * root * root);
}

double Relief::Area(const Axis& axis) const {
  double area = 0;
  for (size_t first = 0, block = 0; first < codes.size(); first += kBlock, ++block) {
    const size_t count = std::min(kBlock, codes.size() - first);
    const auto own = std::span(codes).subspan(first, count);
    const double floor = Median(std::vector(own.begin(), own.end()));
    double sum = 0;
    for (const double code : own) sum += code * code - floor * floor;
    const double end = std::lerp(edges[block], edges[block + 1], static_cast<double>(count) / kBlock);
    area += sum * (MzAt(axis, end) - MzAt(axis, edges[block])) / static_cast<double>(count);
  }
  return std::max(area, 0.0) * unit * kFilterGain;
}

Relief MeasureRelief(std::span<const float> profile, const PeakWidth& width, const Axis& axis, double origin) {
  Relief relief;
  const PeakWidth even{.at_first = kValuesPerWidth};
  std::vector<float> heights;
  std::vector<double> scratch;
  Smooth(MeansByWidth(profile, width, origin, relief.edges), even, kFilterWidths, heights, scratch);
  SubtractEnvelope(heights, even, BaselineWidths(width, axis, origin, profile.size()));
  constexpr float kTopCode = 65535;
  const float tallest = Tallest(heights);
  const float scale = tallest > 1e-20F ? kTopCode * kTopCode / tallest : 1;
  relief.unit = 1 / (scale * kFilterGain);
  relief.codes.resize(heights.size());
  for (size_t i = 0; i < heights.size(); ++i)
    relief.codes[i] = static_cast<uint16_t>(std::min(std::sqrt(std::max(heights[i], 0.0F) * scale) + 0.5F, kTopCode));
  return relief;
}

}  // namespace peakd
