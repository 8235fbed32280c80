#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/matrix_peaks.h"
#include "daemon/science/profile/warp.h"

namespace peakd {

// The peaks by which one spectrum is aligned.
struct Marks {
  std::vector<double> mz;     // Rising.
  std::vector<double> doubt;  // The scatter to expect of each m/z, as a multiple of a typical one's.
  double width_ppm = 0;       // Their typical width; 0 if unknown.
  Warp::Basis basis = Warp::Basis::kFlightTime;
};

// The tallest peaks of each part of the mass range, a hundred at most, so that the cost of aligning a spectrum does
// not depend on the length of its list.
Marks ChooseMarks(const MatrixPeaks& peaks, Warp::Basis basis);

// A mass that spectra of one family have in common.
struct Landmark {
  double mz = 0;
  int spectra = 0;  // That have it.

  bool operator==(const Landmark&) const = default;
};

// Columns as landmarks, each with as many spectra as it has peaks.
std::vector<Landmark> LandmarksOf(std::span<const Feature> features);

}  // namespace peakd
