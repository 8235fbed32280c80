#pragma once

#include <optional>
#include <vector>

#include "daemon/science/bags/aligned_spot.h"
#include "daemon/science/bags/bag.h"

namespace peakd {

// The default sub-spectrum test. The positions are lined up and weighted by their gains. A candidate then stands by the
// best of five statistics: the two of CombinedBags, two rises against the detector's noise, and its S/N in the sum. Its
// p is the share of noise's candidates that would look as good under any of them, and q follows Benjamini and Hochberg.
// Gives the bags with q <= `level`, by rising centre.
//
// `width_points` overrides the measured width at half maximum. `find` is as for Align.
std::vector<Bag> AlignedBags(SpotTraces traces, double level, std::optional<double> width_points,
                             const PeakFinder& find);

}  // namespace peakd
