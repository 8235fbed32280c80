#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/tolerance.h"

// A peak that is searched for along a whole spectrum must be clear enough for thousands of tries. Where other spectra
// have established a column there is one try, so a faint peak there can be a detection.
namespace peakd {

// Faint peaks are graded from 0 up, in steps of 0.1 in S/N. A listed peak has the grade above them all.
constexpr int kListedGrade = 13;

struct FaintCell {
  int feature = 0;
  int grade = 0;
};

// The features that one spectrum's faint peaks speak for, by rising index. Each speaks for the nearest, if that is
// within tolerance and half of its width, and is not among those `assigned` a listed peak. All are by rising m/z.
std::vector<FaintCell> PlaceFaint(std::span<const FaintPeak> faint, std::span<const Feature> features,
                                  std::span<const int> assigned, Tolerance tolerance);

// How clearly the spectra of a study show one column. It does not depend on their order.
class ColumnEvidence {
 public:
  // Once for each spectrum that shows it. The spectra of a sample must come one after the other.
  void Add(size_t sample, int grade);

  // The lowest grade that counts as a detection, in a study of so many spectra. Faint peaks count only if a fifth of
  // the spectra, and three or more, have a listed one. Then as many count as leave noise 3% of the column's detections,
  // in the manner of Benjamini and Hochberg (1995), even if no other spectrum had the substance.
  int LeastGrade(size_t spectra) const;

  int SamplesFrom(int grade) const { return samples_from_[grade]; }

 private:
  std::array<int, kListedGrade + 1> spectra_{};
  std::array<int, kListedGrade + 1> samples_from_{};
  size_t sample_ = 0;
  int grades_counted_ = 0;  // For that sample.
};

}  // namespace peakd
