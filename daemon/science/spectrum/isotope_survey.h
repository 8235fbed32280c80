#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/isotopes.h"
#include "daemon/science/spectrum/peak.h"

namespace peakd {

// How far from its mean place, in m/z, an isotope of this peak is sought at all.
double IsotopeReach(const Peak& peak, int charge);

// What the strongest compounds of one spectrum show about its isotopes.
struct IsotopeSurvey {
  struct Compound {
    double mass = 0;
    // Height of the first isotope peak as a multiple of averagine's: about 0.8 for glycans and 1.2 for lipids.
    double richness = 0;
  };

  std::vector<Compound> compounds;  // By rising richness.
  double width_share = 0;           // See IsotopeOptions.
  // For a list that states no widths: the error that a spacing seldom exceeds, as a share of its m/z.
  double spacing_error = 0;
  double typical_height = 0;  // Of the isotope peaks that gave that error. Lower ones are less exact.

  // The median of the compounds of about this mass, or 1 if they are few.
  double RichnessAt(double mass) const;
  // How far the distance between these peaks may be from a true one, in m/z.
  double Tolerance(const Peak& a, const Peak& b) const;
};

// Pairs the strongest compounds with their first isotope peaks. `peaks` are by rising m/z, and `strongest` indexes all
// of them by falling height. Gives nothing for a list whose strong peaks mostly lack an isotope that it would have
// held: that list has been de-isotoped.
std::optional<IsotopeSurvey> SurveyIsotopes(std::span<const Peak> peaks, std::span<const size_t> strongest,
                                            const IsotopeOptions& options);

}  // namespace peakd
