#include "daemon/science/spectrum/fine_structure.h"

#include <array>
#include <cmath>

#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

// Heights are shares of the peak without this isotope.
struct HeavyIsotope {
  double daltons = 0;
  double least = 0;
  double most = 0;
  double most_per_dalton = 0;  // For elements whose count grows with the molecule.
  int first_parent = 0;        // The lowest isotope peak that it is sought above.
};

constexpr std::array<HeavyIsotope, 5> kHeavyIsotopes = {{
    {.daltons = 0.997035, .most = 0.01, .most_per_dalton = 0.00008},                 // 15N
    {.daltons = kCarbonSpacing, .most_per_dalton = 0.00045, .first_parent = 1},      // A second 13C
    {.daltons = 1.995796, .least = 0.02, .most = 0.11, .most_per_dalton = 0.00004},  // 34S
    {.daltons = 1.997050, .least = 0.22, .most = 0.75},                              // 37Cl, of one or two atoms
    {.daltons = 2.004246, .most = 0.01, .most_per_dalton = 0.00012},                 // 18O
}};

constexpr double kCoarsestFineDalton = 0.002;

}  // namespace

void LabelFineStructure(std::span<Peak> peaks, const IsotopeSurvey& survey) {
  for (const Peak& parent : peaks) {
    // Above later isotopes, which are weak and many, too much fits by chance.
    if (parent.charge == 0 || parent.isotope > 1 ||
        survey.Tolerance(parent, parent) * parent.charge > kCoarsestFineDalton)
      continue;
    for (const HeavyIsotope& heavy : kHeavyIsotopes) {
      if (parent.isotope < heavy.first_parent) continue;
      const double mz = parent.mz + heavy.daltons / parent.charge;
      const double reach = kCoarsestFineDalton / parent.charge;
      const int isotope = parent.isotope + static_cast<int>(std::lround(heavy.daltons));
      for (const Peak& peak : PeaksBetween(peaks, mz - reach, mz + reach)) {
        const double share = peak.intensity / parent.intensity;
        if (peak.isotope >= isotope || std::abs(peak.mz - mz) > survey.Tolerance(parent, peak) || share < heavy.least ||
            share > heavy.most + heavy.most_per_dalton * parent.mz * parent.charge)
          continue;
        Peak& satellite = peaks[&peak - peaks.data()];
        satellite.charge = parent.charge;
        satellite.isotope = isotope;
      }
    }
  }
}

}  // namespace peakd
