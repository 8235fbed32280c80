#pragma once

#include <span>
#include <vector>

namespace peakd {

// For each target, the lowest false discovery rate at which it is accepted (Elias and Gygi 2007): the decoys that score
// as well, over the targets that do. Higher scores are better. There are `decoy_sets` decoys to each target, and
// `extra` is added to their count.
// The result is in the order of `targets`, and at most 1.
std::vector<double> TargetDecoyQ(std::span<const double> targets, std::vector<double> decoys, double decoy_sets = 1,
                                 double extra = 0);

}  // namespace peakd
