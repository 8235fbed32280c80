#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

constexpr int kUnassigned = -1;

// For each peak of one spectrum, the index of its feature or kUnassigned. A peak goes to the nearest feature within
// tolerance, and a feature keeps the nearest of the peaks that came. Both lists are by rising m/z.
std::vector<int> AssignPeaks(std::span<const double> mz, std::span<const Feature> features, Tolerance tolerance);

}  // namespace peakd
