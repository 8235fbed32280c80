#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

struct CalibrationOptions {
  enum class Match { kStrongest, kNearest };

  std::vector<double> masses;  // The true m/z of the calibrants.
  Tolerance tolerance;         // How far from each to search, on the instrument's scale.
  int minimum = 1;             // Calibrants that must remain once outliers are gone.
  Correction::Basis basis = Correction::Basis::kRootMass;
  std::optional<int> order;         // Highest order; if absent, 1, or 2 where the calibrants clearly show a curve.
  Match match = Match::kStrongest;  // Which peak in that window is taken.
  bool reject_outliers = true;
};

// What became of one of the masses. Without `measured`, no peak was found, and the errors mean nothing.
struct CalibrantResult {
  double reference = 0;
  std::optional<double> measured;  // On the instrument's scale.
  bool used = false;
  double before_ppm = 0;
  double after_ppm = 0;
  std::optional<double> left_out_ppm;  // Its error under the fit to the others.
};

// The outcome, with a CalibrantResult for each of the masses, in their order.
struct Calibration {
  bool succeeded = false;
  Correction correction;  // The identity if it failed.
  std::vector<CalibrantResult> calibrants;
  int matched = 0;
  int used = 0;
  // Root mean squares over the calibrants used. Residuals of a fit flatter it; the leave-one-out error does not.
  double before_ppm = 0;
  double after_ppm = 0;
  std::optional<double> left_out_ppm;
};

// Internal calibration against known masses. `peaks` are by rising m/z; isotope peaks are never matched.
// The order is lowered when the matches are too few or too bunched to carry it.
// Too few matches are no error: see `succeeded`.
Calibration Calibrate(std::span<const Peak> peaks, const Axis& axis, const CalibrationOptions& options);

// Masses to align other spectra to: the strongest monoisotopic peaks of each part of a reference spectrum's range.
std::vector<double> Landmarks(std::span<const Peak> peaks);

}  // namespace peakd
