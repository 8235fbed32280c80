#pragma once

#include <span>

#include "daemon/science/spectrum/peak.h"

namespace peakd {

struct SpacingOptions {
  double spacing = 1.0034;
  double tolerance = 0.01;
  double best_scatter = 0.001;  // Clusters whose spacings scatter less than this set the acceptance window.
};

// Marks singly charged isotope peaks by their spacing alone, after Titulaer et al. (2008), equations 6 to 9.
// The paper sets no window for a spectrum with fewer than ten good clusters; it is then the spacing +- 0.002.
// `peaks` are by rising m/z.
void AssignIsotopesBySpacing(std::span<Peak> peaks, const SpacingOptions& options);

}  // namespace peakd
