#pragma once

#include <functional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/peak.h"

namespace peakd {

struct IsotopeOptions {
  int max_charge = 1;
  double detection_snr = 0;  // The threshold at which the peaks were picked.
  // How far an isotope peak may lie from its place, as a share of its width. Time-of-flight peaks lean more.
  double width_share = 0.35;
  // By what share of itself a height strays from the averagine pattern. Ion counting and saturation make it larger.
  double height_scatter = 0.15;
  // Averages a weak monoisotopic m/z with what its isotope peaks imply. For peaks that are symmetric.
  bool refine_mz = false;
  // Takes every compound for an average peptide, and every peak near its place for an isotope.
  bool averagine_only = false;
};

// Sets `charge` and `isotope` by fitting isotope patterns, in the manner of THRASH (Horn et al. 2000). A peak is an
// isotope only if its spacing is as exact as the spectrum's strong compounds show it can be, and its height suits an
// organic compound. One far above that height is a compound of its own.
// Where clusters overlap, a monoisotopic peak's intensity becomes its own cluster's share. A cluster whose
// monoisotopic peak was not seen has no peak with isotope 0. `peaks` are by rising m/z.
// Peaks too wide to resolve isotopes are left alone, and so is a peak list that has been de-isotoped already.
void AssignIsotopes(std::span<Peak> peaks, const IsotopeOptions& options);

// Adds the monoisotopic peaks that fell just under the threshold: the fit says where they are, and they are added
// only if `height_at` that m/z is at least three times the noise.
void RecoverMonoisotopic(std::vector<Peak>& peaks, const IsotopeOptions& options,
                         const std::function<float(double mz)>& height_at);

}  // namespace peakd
