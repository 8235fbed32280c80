#include "daemon/science/profile/landmarks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kMostMarks = 100;
constexpr double kPartRatio = 1.3;  // Of the highest m/z of a part of the range to its lowest.
// Below about this S/N, noise moves an apex more than the peak's own shape does.
constexpr double kSteadySnr = 10;

// Each part gives its tallest peak, then each its second, and so on.
std::vector<size_t> TallestOfEachPart(const MatrixPeaks& peaks) {
  std::vector<size_t> order(peaks.mz.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() <= kMostMarks) return order;
  std::vector<std::pair<size_t, size_t>> ranked;
  for (size_t first = 0, end = 0; first < order.size(); first = end) {
    end = std::ranges::upper_bound(peaks.mz, peaks.mz[first] * kPartRatio) - peaks.mz.begin();
    const auto part = std::span(order).subspan(first, end - first);
    const size_t count = std::min(part.size(), kMostMarks);
    std::ranges::partial_sort(part, part.begin() + static_cast<ptrdiff_t>(count), {},
                              [&](size_t i) { return std::pair(-peaks.intensity[i], i); });
    for (size_t rank = 0; rank < count; ++rank) ranked.emplace_back(rank, part[rank]);
  }
  std::ranges::sort(ranked);
  order.resize(kMostMarks);
  for (size_t i = 0; i < kMostMarks; ++i) order[i] = ranked[i].second;
  std::ranges::sort(order);
  return order;
}

}  // namespace

Marks ChooseMarks(const MatrixPeaks& peaks, Warp::Basis basis) {
  Marks marks{.basis = basis};
  const std::vector<size_t> chosen = TallestOfEachPart(peaks);
  const auto width_ppm = [&](size_t i) { return 1e6 * peaks.fwhm[i] / peaks.mz[i]; };
  std::vector<double> widths;
  for (const size_t i : chosen) {
    if (peaks.fwhm[i] > 0) widths.push_back(width_ppm(i));
  }
  marks.width_ppm = Median(std::move(widths));
  for (const size_t i : chosen) {
    const double by_width = peaks.fwhm[i] > 0 ? std::clamp(width_ppm(i) / marks.width_ppm, 0.7, 4.0) : 1;
    const double by_noise = peaks.snr[i] > 0 ? std::hypot(1, kSteadySnr / std::max(peaks.snr[i], 2.0F)) : 1;
    marks.mz.push_back(peaks.mz[i]);
    marks.doubt.push_back(by_width * by_noise);
  }
  const double typical = Median(marks.doubt);
  for (double& doubt : marks.doubt) doubt /= typical;
  return marks;
}

std::vector<Landmark> LandmarksOf(std::span<const Feature> features) {
  std::vector<Landmark> landmarks;
  landmarks.reserve(features.size());
  for (const Feature& feature : features)
    landmarks.push_back({feature.key.mz, static_cast<int>(std::clamp<int64_t>(feature.peaks, 1, INT32_MAX))});
  return landmarks;
}

}  // namespace peakd
