#pragma once

#include <span>
#include <string>

#include "daemon/science/stats/layout.h"

namespace peakd {

struct Confounding {
  double p = 1;           // Of the chi-square of group by level, among labels that are shuffled within blocks.
  bool complete = false;  // No level holds two groups, though some hold several samples.
};

// Whether groups differ in the levels (days, plates) at which their samples were measured. There is a level for each
// sample of the layout, which is empty if it is unknown. The answer is the same every time.
Confounding MeasureConfounding(const Layout& layout, std::span<const std::string> levels);

}  // namespace peakd
