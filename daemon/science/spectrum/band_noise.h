#pragma once

#include <span>
#include <vector>

#include "daemon/science/spectrum/bands.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

// A quantity along a trace: straight between evenly spaced knots, and level outside them.
struct Course {
  double first = 0;  // In points of the trace, as is `hop`.
  double hop = 1;
  std::vector<float> knots;  // At least one.

  double PositionOf(size_t knot) const { return first + static_cast<double>(knot) * hop; }
  float At(double position) const;
};

// The detector's own noise in each band, with peaks left out of it however many there are.
//
// The grain tells how loud the noise is at each place. Its colour, the ratio of a hat's noise to the grain's, is
// measured between the peaks. Where peaks leave no room for that, the colour comes from the quiet parts of the trace.
class BandNoise {
 public:
  // `crowded` is 1 where the trace is plainly full of peaks. The signal is the smoothed trace without its envelope.
  BandNoise(const Bands& bands, const Signal& signal, const Course& crowded);

  // The standard deviation of a hat's values. It is above zero.
  float At(size_t hat, double position) const;
  // No more than At anywhere between the two positions.
  float Least(size_t hat, double from, double to) const;

  // How many times as large the noise is on top of a signal of this height, since ions arrive at random.
  double GrowthOn(double height, double position) const;

 private:
  std::vector<Course> hats_;
  Course finest_grain_;
  double variance_per_height_ = 0;  // In the finest grain.
};

}  // namespace peakd
