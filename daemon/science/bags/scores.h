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
    std::vector<float> noise;     // Of the height; 0 where the detector is blind.
    std::vector<float> own;       // Independent of the other sub-spectra's.
    std::vector<float> skewness;  // Of the noise of the height.
    float gain = 1;               // How tall a peptide that is in all of them is in this one. The mean is 1.
  };

  std::vector<Subspectrum> subspectra;
  std::vector<float> even;  // Of the inverse-variance weighted mean.
  double roughness = 0;     // Variance of a score's slope per cell.

  // The length of what is tested, in units over which a score changes by about 1.
  double Span() const;
};

struct ScoreOptions {
  Cells::Baseline baseline = Cells::Baseline::kSupple;
  std::vector<float> gains;  // None for equal ones.
  std::vector<int> peaks;    // Cells known to hold one, though a single sub-spectrum may not show it.
  // Whether the skewness between points, which Clean's cutting back distorts, is checked at the scale of a peak.
  bool check_skewness = false;
  float tail_margin = 1;  // A factor on TailWeight.
};

// What a position's noise would be in Cells::Heights if its points were independent.
struct CellNoise {
  std::vector<float> deviation;  // 0 where the detector is blind.
  std::vector<float> skewness;
};

CellNoise NoiseOnCells(const CleanPosition& position, const Cells& cells);

// The scale, skewness and tails of the noise, and the part that the sub-spectra share, are all measured on the data.
Scores Score(std::span<const CleanPosition> positions, const Cells& cells, const ScoreOptions& options = {});

// One trace's scores, scaled but with its tails left as they are.
std::vector<float> ScoreAlone(const CleanPosition& position, const Cells& cells);

}  // namespace peakd
