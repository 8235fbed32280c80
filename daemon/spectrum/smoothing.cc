#include "daemon/spectrum/smoothing.h"

#include <numeric>

namespace peakd {
namespace {

// Moving average over a fractional number of points, so that the kernel follows the peak width without steps.
void BoxFilter(std::span<float> y, const PeakWidth& width, double fraction, std::vector<double>& sums) {
  constexpr size_t kStretch = 64;
  sums.resize(y.size() + 1);
  sums[0] = 0;
  for (size_t i = 0; i < y.size(); ++i) sums[i + 1] = sums[i] + y[i];
  for (size_t start = 0; start < y.size(); start += kStretch) {
    const double half = (width.At(static_cast<double>(start)) * fraction - 1) / 2;
    if (half <= 0) continue;
    const auto whole = static_cast<size_t>(half);
    const double part = half - static_cast<double>(whole);
    const double scale = 1 / (2 * half + 1);
    for (size_t i = start; i < std::min(start + kStretch, y.size()); ++i) {
      if (i > whole && i + whole + 1 < y.size()) {
        const double inner = sums[i + whole + 1] - sums[i - whole];
        const double outer = sums[i + whole + 2] - sums[i - whole - 1];
        y[i] = static_cast<float>((inner + part * (outer - inner)) * scale);
      } else {
        const size_t first = i - std::min(i, whole);
        const size_t last = std::min(i + whole + 1, y.size());
        y[i] = static_cast<float>((sums[last] - sums[first]) / static_cast<double>(last - first));
      }
    }
  }
}

}  // namespace

void Smooth(std::span<const float> trace, const PeakWidth& width, double fraction, std::vector<float>& smoothed,
            std::vector<double>& scratch) {
  smoothed.assign(trace.begin(), trace.end());
  BoxFilter(smoothed, width, fraction, scratch);
  BoxFilter(smoothed, width, fraction, scratch);
}

void SubtractEnvelope(std::span<float> trace, const PeakWidth& width, int reach_widths) {
  // One cell per peak width makes the clipping window follow the width, and the work small.
  std::vector<float> centres;
  std::vector<float> levels;
  for (size_t start = 0; start < trace.size();) {
    const auto wanted = static_cast<size_t>(std::max(std::round(width.At(static_cast<double>(start))), 1.0));
    const auto cell = trace.subspan(start, std::min(wanted, trace.size() - start));
    centres.push_back(static_cast<float>(start) + static_cast<float>(cell.size() - 1) / 2);
    levels.push_back(std::accumulate(cell.begin(), cell.end(), 0.0F) / static_cast<float>(cell.size()));
    start += cell.size();
  }
  std::vector<float> clipped = levels;
  for (size_t reach = reach_widths; reach > 0; --reach) {
    for (size_t i = 1; i + 1 < levels.size(); ++i) {
      const size_t r = std::min({reach, i, levels.size() - 1 - i});
      const float share = (centres[i] - centres[i - r]) / (centres[i + r] - centres[i - r]);
      clipped[i] = std::min(levels[i], levels[i - r] + share * (levels[i + r] - levels[i - r]));
    }
    levels = clipped;
  }
  size_t i = 0;
  for (size_t cell = 0; cell < levels.size(); ++cell) {
    const bool last = cell + 1 == levels.size();
    const float slope = last ? 0 : (levels[cell + 1] - levels[cell]) / (centres[cell + 1] - centres[cell]);
    const size_t end = last ? trace.size() : static_cast<size_t>(centres[cell + 1]);
    for (; i < end; ++i) trace[i] -= levels[cell] + slope * (static_cast<float>(i) - centres[cell]);
  }
}

}  // namespace peakd
