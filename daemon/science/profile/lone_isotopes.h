#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// Finds the features that are only another feature's isotope: where the lighter peak fell under the threshold or the
// pattern did not fit, its isotope stands alone in a spectrum and would found a column.
//
// Such a feature is marked as an isotope in at least as many spectra as it is not, and is nowhere much taller than
// that accounts for. A compound that shares the mass of an isotope so keeps its column.
class LoneIsotopes {
 public:
  // The features are by rising m/z, and must outlive it.
  LoneIsotopes(std::span<const Feature> features, Tolerance tolerance)
      : features_(features), tolerance_(tolerance), evidence_(features.size()) {}

  // All peaks of one spectrum by rising m/z, and the feature of each that has isotope 0, in their order.
  void See(std::span<const Peak> peaks, std::span<const int> assigned);

  bool IsIsotope(size_t feature) const;

 private:
  // A rise is a peak's height over that of the peak one isotope lighter, or over the threshold if there is none.
  // A share is its height over that of the tallest peak.
  struct Evidence {
    int marked = 0;
    int unmarked = 0;
    double marked_rises = 0;  // Their sum.
    float marked_share = 0;   // This and the rest are the largest seen.
    float unmarked_rise = 0;
    // Of peaks with no neighbour in a pattern, which cannot be a compound as tall as that isotope is.
    float bare_rise = 0;
    float bare_share = 0;
  };

  std::span<const Feature> features_;
  Tolerance tolerance_;
  std::vector<Evidence> evidence_;
};

}  // namespace peakd
