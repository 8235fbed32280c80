#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/cells.h"
#include "daemon/science/bags/clean_position.h"

namespace peakd {

// How far a position's filtered trace lies above the mean of its values a peak width and a half to either side.
// It needs no baseline, and a hump has next to no part in it.
struct Contrast {
  static constexpr int kAside = 3 * Cells::kPerPeak / 2;
  // Its deviation over that of the filtered trace, if the noise has no memory beyond a peak width.
  static constexpr float kNoiseGain = 1.19F;

  std::vector<float> height;
  std::vector<float> noise;  // Of the height; 0 where there is none to go by.

  std::vector<float> Scores() const;
};

// The noise is as NoiseOnCells has it.
Contrast ContrastOf(const CleanPosition& position, const Cells& cells);

}  // namespace peakd
