#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "daemon/science/spectrum/peak_width.h"

namespace peakd {

// A coarser grid on which every peak is the same few cells wide, so that one filter serves the whole trace.
class Cells {
 public:
  static constexpr int kPerPeak = 4;
  static constexpr size_t kFewest = 16 * kPerPeak;  // To measure noise on.

  // How far to either side the baseline is fitted over, in peak widths.
  enum class Baseline : size_t { kSupple = 24, kStiff = 72 };

  Cells(size_t points, const PeakWidth& width);

  size_t size() const { return edges_.size() - 1; }
  // The point at a fractional cell.
  double Position(double cell) const;
  // The cell that holds a point, or the nearest one.
  int CellAt(double position) const;
  double PointsIn(size_t cell) const { return static_cast<double>(edges_[cell + 1] - edges_[cell]); }
  std::vector<float> Means(std::span<const float> trace) const;

  // The height of a peak at each cell, by the matched filter, once the baseline under the peaks is taken off.
  // `noise` is at most that of the result; cells where it is 0 are ignored, and give 0. The cells in `peaks` are kept
  // out of the baseline, however low they are here.
  std::vector<float> Heights(std::span<const float> means, std::span<const float> noise, Baseline reach,
                             std::span<const int> peaks = {}) const;
  // The same with the baseline left in. Beyond the ends the trace counts as 0.
  static std::vector<float> Filter(std::span<const float> means);

  // The standard deviation of Heights for cells with independent unit noise.
  static double NoiseGain();
  // The skewness of Heights for cells with independent noise of unit skewness.
  static double SkewnessGain();

 private:
  std::vector<size_t> edges_;
};

// The top of `y` near a cell, as a fractional cell.
double TopNear(const auto& y, int cell, int reach) {
  int top = cell;
  for (int i = cell - reach; i <= cell + reach; ++i) top = y(i) > y(top) ? i : top;
  const double bend = y(top - 1) - 2 * y(top) + y(top + 1);
  return top + (bend < 0 ? std::clamp(0.5 * (y(top - 1) - y(top + 1)) / bend, -0.5, 0.5) : 0);
}

}  // namespace peakd
