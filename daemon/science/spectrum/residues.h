#pragma once

#include <array>
#include <cmath>

namespace peakd {

constexpr double kWater = 18.0105646837;
// Monoisotopic, A to Z. J is leucine or isoleucine.
constexpr std::array<double, 26> kResidues = {
    71.03711379,  NAN,          103.00918478, 115.02694303, 129.04259309, 147.06841391, 57.02146372,
    137.05891186, 113.08406398, 113.08406398, 128.09496302, 113.08406398, 131.04048491, 114.04292744,
    237.14772686, 97.05276385,  128.05857751, 156.10111103, 87.03202841,  101.04767847, 150.95363559,
    99.06841391,  186.07931295, NAN,          163.06332853, NAN};

// NaN for what is no amino acid.
inline double ResidueMass(char letter) { return letter >= 'A' && letter <= 'Z' ? kResidues[letter - 'A'] : NAN; }

struct Modification {
  char residue = 0;
  double shift = 0;  // Daltons.
};

}  // namespace peakd
