#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/references.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/study_state.h"
#include "daemon/study/version.h"
#include "store/store.h"

namespace peakd {

// Columns that were formed anew on a view, with what that view's EditionState said.
struct RebuiltColumns {
  Version outdated = Version::kNone;
  size_t backlog = 0;
  std::unique_ptr<Columns> columns;
};

// The writer's side of an edition: it changes the spectra, and keeps the totals and the columns in step with them.
//
// Each change goes into the caller's batch, which must be written before the next one, together with record().
// If that fails, the edition must be loaded anew. Not thread-safe.
class Edition : public StoredEdition {
 public:
  Edition(const StoreReader& store, v1::Edition record);

  // Takes out `before` and puts in `after`; either may be null, and they may be the same spectrum changed.
  // A spectrum that rests on a reference is calibrated on its way in, and `finish` may then add to its record.
  FeatureChanges Replace(const v1::Spectrum* before, Result* after, Batch& batch,
                         const std::function<void()>& finish = {});

  // The spectrum from this origin, if its reference has changed since it was calibrated. Replace it with itself.
  std::optional<v1::Spectrum> FindOutdated(std::string_view origin) const;
  // All that were outdated at this version have been replaced.
  void NoteRecalibrated(Version version);
  // Puts the columns in use, with the changes since their view. Returns false if they are out of date themselves.
  // Those changes may leave them outdated again.
  bool Install(RebuiltColumns rebuilt, Batch& batch);
  // While this is set, changes only mark the columns as outdated.
  void PutOffColumns(bool put_off) { puts_off_columns_ = put_off; }
  // Gives the features the ids that they have in another edition.
  void InheritIds(const Edition& earlier, Batch& batch);

  const Columns& columns() const { return *columns_; }
  bool columns_follow() const { return following_; }
  bool recalibrating() const { return outdated_calibrations_ != Version::kNone; }
  EditionState State() const { return {*this, outdated_calibrations_, outdated_columns_, backlog_.size()}; }

 private:
  // Of spectra in the matrix, without their backgrounds.
  struct Exchange {
    std::optional<Result> removed;
    std::optional<Result> added;
  };

  void NoteReferences(const v1::Spectrum* before, const Result* after);
  void Regroup(const v1::Spectrum* before, const Result* after, Batch& batch);
  void SetOutdatedColumns(Version version, bool following);

  References references_;
  Version outdated_calibrations_ = Version::kNone;
  std::unique_ptr<Columns> columns_;
  // Outdated columns go on following the spectra if they are only unsettled, and otherwise stand still.
  bool following_ = true;
  bool puts_off_columns_ = false;
  Version outdated_columns_ = Version::kNone;
  std::vector<Exchange> backlog_;  // The changes since they became outdated.
};

}  // namespace peakd
