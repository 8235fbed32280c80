#include "daemon/science/profile/spectrum_cells.h"

#include <cmath>

#include "daemon/science/profile/assignment.h"

namespace peakd {

SpectrumCells FillCells(const MatrixPeaks& peaks, std::span<const int> assigned, std::span<const Feature> features,
                        const std::optional<BackgroundMap>& background, float otherwise) {
  SpectrumCells cells{std::vector<float>(features.size(), otherwise), std::vector<uint8_t>(features.size())};
  for (size_t i = 0; i < assigned.size(); ++i) {
    if (assigned[i] == kUnassigned) continue;
    cells.intensity[assigned[i]] = peaks.intensity[i];
    cells.detected[assigned[i]] = 1;
  }
  for (size_t i = 0; background && i < features.size(); ++i) {
    if (cells.detected[i] == 0) cells.intensity[i] = background->At(features[i].key.mz).value_or(NAN);
  }
  return cells;
}

}  // namespace peakd
