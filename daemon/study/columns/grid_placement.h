#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/columns/mass_frame.h"
#include "daemon/study/stored_edition.h"

namespace peakd {

// Aligns spectra without retention times to a frame, and gives their peaks to the columns.
class GridPlacement : public Placement {
 public:
  // `reach` is in tolerances: see MatchPeaks.
  GridPlacement(const StoredEdition& edition, MassFrame frame, std::vector<Feature> columns, double reach);

  PlacedPeaks Place(const v1::Spectrum& spectrum, bool with_background) const override;

 private:
  std::optional<Warp> WarpOf(uint64_t spectrum, const MatrixPeaks& peaks) const;

  const StoredEdition& edition_;
  MassFrame frame_;
  double reach_;
  mutable std::mutex mutex_;
  mutable std::unordered_map<uint64_t, std::optional<Warp>> warps_;  // A matrix places each spectrum several times.
};

}  // namespace peakd
