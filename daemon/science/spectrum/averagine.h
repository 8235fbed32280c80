#pragma once

#include <vector>

namespace peakd {

constexpr double kProtonMass = 1.007276467;
// Mean distance between a peptide's neighbouring isotope peaks, in daltons.
constexpr double kIsotopeSpacing = 1.00286;
// The first isotope peak lies between these: nitrogen lowers it from the step of carbon alone.
constexpr double kLeastIsotopeSpacing = 1.0022;
constexpr double kCarbonSpacing = 1.003355;
constexpr double kLeastLaterSpacing = 0.998;  // Sulphur and oxygen shorten the steps after the first.

// Heights of the isotope peaks of an average peptide of this neutral mass (Senko et al. 1995), from the monoisotopic
// one to where the tail falls under 0.2%. The tallest is 1.
std::vector<double> AveraginePattern(double mass);

// The height of that pattern's first isotope peak over its monoisotopic one.
double AveragineRatio(double mass);

}  // namespace peakd
