#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/cells.h"
#include "daemon/science/bags/clean_position.h"

namespace peakd {

// The evidence for a peak at each cell. Under noise alone, whatever its kind, every score is standard normal.
struct Scores {
  struct Subspectrum {
    std::vector<float> height;
    std::vector<float> noise;  // Of the height; 0 where the detector is blind.
    std::vector<float> own;    // Independent of the other sub-spectra's.
  };

  std::vector<Subspectrum> subspectra;
  std::vector<float> even;  // Of the inverse-variance weighted mean.
  double roughness = 0;     // Variance of a score's slope per cell.
};

// The scale, skewness and tails of the noise, and the part that the sub-spectra share, are all measured on the data.
Scores Score(std::span<const CleanPosition> positions, const Cells& cells);

// One trace's scores, scaled but with its tails left as they are.
std::vector<float> ScoreAlone(const CleanPosition& position, const Cells& cells);

}  // namespace peakd
