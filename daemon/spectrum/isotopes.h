#pragma once

#include <span>

#include "daemon/spectrum/peak.h"

namespace peakd {

struct IsotopeOptions {
  int max_charge = 1;
  double detection_snr = 0;  // The threshold at which the peaks were picked.
  // How far an isotope peak may lie from its place, as a share of its width. Time-of-flight peaks lean more.
  double width_share = 0.35;
};

// Sets `charge` and `isotope` by fitting averagine patterns, in the manner of THRASH (Horn et al. 2000).
// Where clusters overlap, a monoisotopic peak's intensity becomes its own cluster's share. A cluster whose
// monoisotopic peak was not seen has no peak with isotope 0. `peaks` are by rising m/z.
// Peaks too wide to resolve isotopes are left alone, and so is a peak list that has been de-isotoped already.
void AssignIsotopes(std::span<Peak> peaks, const IsotopeOptions& options);

}  // namespace peakd
