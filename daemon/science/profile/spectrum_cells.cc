#include "daemon/science/profile/spectrum_cells.h"

#include <cmath>

#include "daemon/science/profile/assignment.h"

namespace peakd {

std::optional<float> BackgroundMap::At(double mz) const {
  const double position = PositionOf(axis, correction.Undo(mz, axis));
  return std::visit([position](const auto& kept) { return kept.At(position); }, heights);
}

SpectrumCells FillCells(const MatrixPeaks& peaks, std::span<const int> assigned, std::span<const Feature> features,
                        const std::optional<BackgroundMap>& background, const Warp& warp,
                        std::optional<float> undetected, std::span<const int> faint) {
  SpectrumCells cells{std::vector(features.size(), undetected.value_or(0)), std::vector<uint8_t>(features.size())};
  for (size_t i = 0; i < assigned.size(); ++i) {
    if (assigned[i] == kUnassigned) continue;
    cells.intensity[assigned[i]] = peaks.intensity[i];
    cells.detected[assigned[i]] = 1;
  }
  if (!background) return cells;
  const bool relief = std::holds_alternative<Relief>(background->heights);
  cells.read_alike = relief && !undetected;
  for (const int feature : faint) cells.detected[feature] |= relief ? 1 : 0;
  for (size_t i = 0; i < features.size(); ++i) {
    const bool detected = cells.detected[i] != 0;
    if (detected ? relief : !undetected)
      cells.intensity[i] = background->At(warp.Undo(features[i].key.mz)).value_or(detected ? cells.intensity[i] : NAN);
  }
  return cells;
}

}  // namespace peakd
