#pragma once

#include <span>

#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// Views of a peak list's columns, of one length. No intensity may be negative.
struct PeakColumns {
  std::span<const double> mz;  // Rising.
  std::span<const float> intensity;
};

// The cosine between two peak lists, from 0 to 1. It is taken on the square roots of the intensities, so that the few
// tallest peaks do not decide it.
double Agreement(PeakColumns a, PeakColumns b, Tolerance tolerance);

}  // namespace peakd
