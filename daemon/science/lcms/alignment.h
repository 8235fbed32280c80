#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/lcms/elution.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// What may be one ion in a run and in its reference.
struct TimeLandmark {
  double reference_s = 0;
  double run_s = 0;
  double ppm = 0;  // The run's m/z against the reference's.
};

// A run's time is slope times the reference's time, plus the intercept.
struct TimeLine {
  double slope = 1;
  double intercept = 0;
};

// Takes a run onto the scales of its reference. By default it changes nothing.
struct Alignment {
  // Rising knots, joined by straight lines. Beyond the ends the slope is that of `line`.
  std::vector<double> run_s;
  std::vector<double> reference_s;
  TimeLine line;
  size_t landmarks = 0;
  double shift_ppm = 0;
  // Robust standard deviations of the landmarks, once aligned.
  double scatter_ppm = 0;
  double scatter_s = 0;

  // From the run's seconds and m/z to the reference's.
  double Time(double in_run_s) const;
  double Mz(double in_run) const { return in_run / (1 + shift_ppm * 1e-6); }
};

// Strong features of one charge and m/z, whatever their times. Many pairs may be wrong.
std::vector<TimeLandmark> PairFeatures(std::span<const RunFeature> reference, std::span<const RunFeature> run,
                                       Tolerance tolerance);

// The least-squares line of Cannataro et al. (2007). Nothing unless there are two landmarks and the line rises.
std::optional<Alignment> FitTimeLine(std::span<const TimeLandmark> landmarks);

// The landmarks that agree on one rising curve; none if no more agree than chance would have it.
std::vector<TimeLandmark> AgreeingLandmarks(std::span<const TimeLandmark> landmarks);

// A rising curve through such landmarks, by local regression (Cleveland 1979).
std::optional<Alignment> FitTimeCurve(std::span<const TimeLandmark> landmarks);

}  // namespace peakd
