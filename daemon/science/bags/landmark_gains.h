#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/contrast.h"

namespace peakd {

// How tall a peptide that is in all positions is in each, from their heights at the same clear peaks. The gains are
// above 0 and their mean is 1. They differ only as far as the peaks agree that they do.
std::vector<float> FitGains(std::span<const Contrast> positions);

}  // namespace peakd
