#pragma once

#include <string>
#include <vector>

#include "clients/peaksim/random.h"

namespace peakd::sim {

// All isotopic forms of one nominal mass, at their mean m/z.
struct Isotopologue {
  double mz;
  double share;  // Of the tallest.
};

// A protonated peptide. Its isotopes follow from its own formula, so they owe nothing to the averagine that peakd fits.
struct Analyte {
  std::string sequence;
  std::vector<Isotopologue> isotopes;  // The monoisotopic one first.
  int charge = 1;
  double height = 1;  // Of the tallest isotope, in standard deviations of the spectrum's noise.

  double mz() const { return isotopes[0].mz; }
  // Weighted by share: where an instrument that does not resolve the isotopes sees the peak.
  double AverageMz() const;
};

// `sequence` must hold only the capital letters of the 20 amino acids.
Analyte Peptide(const std::string& sequence, int charge = 1);

// A tryptic peptide of residues at their natural frequencies, with a monoisotopic m/z in the range.
Analyte RandomPeptide(double low_mz, double high_mz, Random& random, int charge = 1);

// The sequences behind the built-in calibrant lists "actin" and "trypsin".
std::vector<Analyte> ActinPeptides();
std::vector<Analyte> TrypsinPeptides();

}  // namespace peakd::sim
