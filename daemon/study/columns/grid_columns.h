#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/columns/mass_frame.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/study_view.h"
#include "store/store.h"

namespace peakd {

// The columns of spectra without retention times: the features of a FeatureGrid over their monoisotopic peaks, on
// the scale of a MassFrame. The grid is stored as a checkpoint and the updates since, which a new checkpoint replaces
// once they outweigh it.
class GridColumns : public Columns {
 public:
  explicit GridColumns(const StoredEdition& edition);

  FeatureChanges Update(const Result* removed, const Result* added) override;
  bool AreUnsettledBy(const Result* removed, const Result* added) const override;
  void Rebuild(const Members& members, NewIds ids) override;
  void InheritIds(const Columns& earlier) override;
  void Succeed(const Columns& live) override;
  void Save(Batch& batch) override;
  uint64_t Count(const v1::Study& study) const override;
  std::optional<Tolerance> FoundTolerance() const override;
  std::unique_ptr<const Placement> Place(const StudyView& view) const override;
  void Verify(const Members& members) const override;

 private:
  std::vector<Feature> Features() const { return grid_ ? grid_->Features() : std::vector<Feature>(); }
  FeatureGrid GridOf(const Members& members, const MassFrame& frame) const;

  uint32_t edition_;
  std::shared_ptr<const Method> method_;
  Tolerance tolerance_;              // Of the edition's membership.
  MassFrame frame_;                  // The one that the grid was formed in.
  std::optional<FeatureGrid> grid_;  // Absent until the first spectrum.
  size_t checkpoint_cells_ = 0;
  uint64_t saved_updates_ = 0;
  size_t updated_peaks_ = 0;  // Since the checkpoint.
  std::vector<v1::GridUpdate> unsaved_;
  bool needs_checkpoint_ = false;
};

}  // namespace peakd
