#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace peakd {

// Full width at half maximum, in points, along a trace: exponential between two positions and constant outside them.
struct PeakWidth {
  double at_first = 5;
  double growth_per_point = 0;
  double first = 0;
  double last = 0;

  double At(double position) const {
    return at_first * std::exp(growth_per_point * (std::clamp(position, first, last) - first));
  }
};

// Learns the width from the clearest peaks of a raw trace, whatever its baseline. A trace with none gets the default.
PeakWidth MeasurePeakWidth(std::span<const float> trace);

}  // namespace peakd
