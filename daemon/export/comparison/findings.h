#pragma once

#include "daemon/export/comparison/comparison.h"

namespace peakd {

// What a reader needs first, in a sentence or two each: how many features differ, and how well the groups separate.
std::vector<std::string> Findings(const Comparison& comparison);

}  // namespace peakd
