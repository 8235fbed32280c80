#pragma once

#include <vector>

namespace peakd {

constexpr double kProtonMass = 1.007276467;
// Mean distance between a peptide's neighbouring isotope peaks, in daltons.
constexpr double kIsotopeSpacing = 1.00286;

// Heights of the isotope peaks of an average peptide of this neutral mass (Senko et al. 1995), from the monoisotopic
// one to where the tail falls under 0.2%. The tallest is 1.
std::vector<double> AveraginePattern(double mass);

}  // namespace peakd
