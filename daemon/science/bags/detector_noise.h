#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/contrast.h"
#include "daemon/science/bags/lining_up.h"
#include "daemon/science/bags/scores.h"

namespace peakd {

// The noise of lined-up positions, from their differences. Peaks and chemical background are in all of them, in
// proportion to their gains, and so have no part in it.
struct DetectorNoise {
  std::vector<Contrast> contrasts;  // Of each position, with its noise as measured.
  // Of each position: how far its height exceeds its share of the mean, as a score.
  std::vector<std::vector<float>> excess;
  // By cell: how much the noise exceeds that of its region, as it does on a tall peak where ions are counted.
  std::vector<float> loudness;
  // By cell: how much the noise of the mean exceeds that of independent positions. What they share counts in full as
  // far as it is interference: either it is there at a scale much finer than a peak too, or it is even and normal
  // throughout.
  std::vector<float> shared;
  float tail_weight = 0;  // For Lighten.
  // False if the positions are copies of each other, or only one of them is live.
  bool measured = false;
};

DetectorNoise MeasureDetectorNoise(std::span<const CleanPosition> positions, const Lineup& lineup, const Cells& cells,
                                   const Scores& scores);

}  // namespace peakd
