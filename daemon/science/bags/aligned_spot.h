#pragma once

#include <optional>
#include <vector>

#include "daemon/science/bags/detector_noise.h"
#include "daemon/science/bags/lining_up.h"
#include "daemon/science/bags/scores.h"
#include "daemon/science/bags/summed_peaks.h"

namespace peakd {

// One or more positions of one length.
struct SpotTraces {
  std::vector<std::vector<float>> raw;
  std::vector<CleanPosition> clean;
  std::vector<Apex> summed;  // The ordinary peaks of their sum, by rising position.
  double early_shift = 1;    // As for LineUp.
};

// What is measured on a spot before any of its peaks is tested.
struct AlignedSpot {
  Cells cells;
  bool narrow = false;  // Whether its peaks are only a few points wide, as spikes are.
  std::vector<Shift> shifts;
  Scores scores;
  DetectorNoise noise;
  std::vector<bool> sparse;  // As FindSparse gives it.

  bool IsSparseAt(double point) const { return sparse[static_cast<size_t>(point) / CleanPosition::kBlock]; }
};

// Lines `traces` up in place. If that moves a position by a good part of a peak width, `find` is called on their new
// sum. Gives nothing if they are too short to measure noise on.
std::optional<AlignedSpot> Align(SpotTraces& traces, std::optional<double> width_points, const PeakFinder& find);

}  // namespace peakd
