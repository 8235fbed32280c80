#include "daemon/science/spectrum/smoothing.h"

#include <numeric>
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr size_t kStretch = 64;  // Points over which the peak width is taken to be the same.

// Moving average over a fractional number of points, so that the kernel follows the peak width without steps.
PEAKD_VECTORISED void BoxFilter(std::span<float> y, const PeakWidth& width, double fraction,
                                std::vector<double>& sums) {
  sums.resize(y.size() + 1);
  sums[0] = 0;
  double total = 0;
  for (size_t i = 0; i < y.size(); ++i) sums[i + 1] = total += y[i];
  for (size_t start = 0; start < y.size(); start += kStretch) {
    const double half = (width.At(static_cast<double>(start)) * fraction - 1) / 2;
    if (half <= 0) continue;
    const auto whole = static_cast<size_t>(half);
    const double part = half - static_cast<double>(whole);
    const double scale = 1 / (2 * half + 1);
    const size_t end = std::min(start + kStretch, y.size());
    const size_t inside = std::clamp(whole + 1, start, end);
    const size_t outside = std::clamp(y.size() - std::min(y.size(), whole + 1), inside, end);
    for (size_t i = inside; i < outside; ++i) {
      const double inner = sums[i + whole + 1] - sums[i - whole];
      const double outer = sums[i + whole + 2] - sums[i - whole - 1];
      y[i] = static_cast<float>((inner + part * (outer - inner)) * scale);
    }
    for (const auto& [from, to] : {std::pair(start, inside), std::pair(outside, end)}) {
      for (size_t i = from; i < to; ++i) {
        const size_t first = i - std::min(i, whole);
        const size_t last = std::min(i + whole + 1, y.size());
        y[i] = static_cast<float>((sums[last] - sums[first]) / static_cast<double>(last - first));
      }
    }
  }
}

// One round of SNIP. Near the ends the reach is what fits.
PEAKD_VECTORISED void Clip(const float* __restrict centres, const float* __restrict levels, size_t count, size_t reach,
                           float* __restrict clipped) {
  const auto clip = [&](size_t i, size_t r) {
    const float share = (centres[i] - centres[i - r]) / (centres[i + r] - centres[i - r]);
    const float chord = levels[i - r] + share * (levels[i + r] - levels[i - r]);
    clipped[i] = chord < levels[i] ? chord : levels[i];
  };
  for (size_t i = reach; i + reach < count; ++i) clip(i, reach);
  for (size_t r = 1; r < reach && 2 * r < count; ++r) {
    clip(r, r);
    clip(count - 1 - r, r);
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
  size_t wanted = 0;
  for (size_t start = 0; start < trace.size();) {
    if (start % kStretch < wanted || start == 0)
      wanted = static_cast<size_t>(std::max(std::round(width.At(static_cast<double>(start))), 1.0));
    const auto cell = trace.subspan(start, std::min(wanted, trace.size() - start));
    centres.push_back(static_cast<float>(start) + static_cast<float>(cell.size() - 1) / 2);
    levels.push_back(std::accumulate(cell.begin(), cell.end(), 0.0F) / static_cast<float>(cell.size()));
    start += cell.size();
  }
  std::vector<float> clipped = levels;
  for (size_t reach = reach_widths; reach > 0; --reach) {
    Clip(centres.data(), levels.data(), levels.size(), reach, clipped.data());
    levels.swap(clipped);
  }
  size_t i = 0;
  for (size_t cell = 0; cell < levels.size(); ++cell) {
    const bool last = cell + 1 == levels.size();
    const float slope = last ? 0 : (levels[cell + 1] - levels[cell]) / (centres[cell + 1] - centres[cell]);
    const size_t end = last ? trace.size() : static_cast<size_t>(centres[cell + 1]);
    for (; i < end; ++i) trace[i] -= levels[cell] + slope * (static_cast<float>(static_cast<int>(i)) - centres[cell]);
  }
}

}  // namespace peakd
