#pragma once

#include <span>

#include "daemon/science/spectrum/correction.h"

namespace peakd {

// A peak that was taken for a known mass.
struct MassPair {
  double measured = 0;
  double reference = 0;
  double precision_ppm = 1;  // Expected scatter of `measured`; sets its weight.
};

// Weighted least squares for a polynomial of the given order, with more than `order` pairs of distinct mass.
// Order 0 is one factor for all masses, in any basis. The published bases are unweighted, as published.
// `order` is at most 2. Below that, the result may be in another basis than was asked for.
Correction FitCorrection(std::span<const MassPair> pairs, Correction::Basis basis, int order, const Axis& axis);

}  // namespace peakd
