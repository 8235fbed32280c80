#pragma once

#include <span>
#include <vector>

#include "daemon/science/spectrum/peak_width.h"

namespace peakd {

// Smooths with a triangular kernel whose half-maximum width is `fraction` of the local peak width.
// The cost does not depend on the width. `smoothed` and `scratch` are resized, so that callers can reuse them.
void Smooth(std::span<const float> trace, const PeakWidth& width, double fraction, std::vector<float>& smoothed,
            std::vector<double>& scratch);

// Subtracts the lower envelope found by SNIP (Ryan et al. 1988), which clips whatever is narrower than about
// `reach_widths` peak widths to either side. Noise is left above zero: its level is EstimateNoise's to find.
void SubtractEnvelope(std::span<float> trace, const PeakWidth& width, int reach_widths);

}  // namespace peakd
