#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/peak_width.h"

namespace peakd {

// How high a peak of the usual width would be at each place of a profile, whether or not one was picked there. Every
// cell of the matrix is read from it, so a value does not jump when its peak crosses the threshold.
//
// The profile is smoothed over nearly a peak width, which is close to the matched filter for such a peak, and loses a
// baseline that reaches far enough to pass under crowded peaks. Three values are kept for each peak width.
struct Relief {
  static constexpr size_t kBlock = 64;

  std::vector<double> edges;    // Axis positions, rising. Between two lie kBlock values, evenly spaced.
  float unit = 1;               // A height is this times the square of its code.
  std::vector<uint16_t> codes;  // The last block may be short.

  // Nothing outside the measured range.
  std::optional<float> At(double position) const;
  // The area above its local median, which is the level of the noise, in intensity times m/z. It does not depend on how
  // densely the profile was sampled.
  double Area(const Axis& axis) const;
};

// Value i of the profile is at axis position `origin` + i. There must be at least three.
Relief MeasureRelief(std::span<const float> profile, const PeakWidth& width, const Axis& axis, double origin);

}  // namespace peakd
