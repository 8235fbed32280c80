#pragma once

#include <span>
#include <string>

namespace peakd {

struct Confounding {
  double p = 1;           // Of the chi-square of group by level, among shuffled labels.
  bool complete = false;  // No level holds both groups, though some hold several samples.
};

// Whether two groups differ in the levels (days, plates) at which their samples were measured. Empty levels are
// unknown.
// The shuffles have a fixed seed, so the answer is the same every time.
Confounding MeasureConfounding(std::span<const std::string> group_a, std::span<const std::string> group_b);

}  // namespace peakd
