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

  Cells(size_t points, const PeakWidth& width);

  size_t size() const { return edges_.size() - 1; }
  // The point at a fractional cell.
  double Position(double cell) const;
  double PointsIn(size_t cell) const { return static_cast<double>(edges_[cell + 1] - edges_[cell]); }
  std::vector<float> Means(std::span<const float> trace) const;

  // The height of a peak at each cell, by the matched filter, once the baseline under the peaks is taken off.
  // `noise` is at most that of the result; cells where it is 0 are ignored, and give 0.
  std::vector<float> Heights(std::span<const float> means, std::span<const float> noise) const;

  // The standard deviation of Heights for cells with independent unit noise.
  static double NoiseGain();
  // The skewness of Heights for cells with independent noise of unit skewness.
  static double SkewnessGain();

 private:
  std::vector<size_t> edges_;
};

}  // namespace peakd
