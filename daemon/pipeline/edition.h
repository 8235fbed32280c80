#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "daemon/pipeline/membership.h"
#include "daemon/pipeline/references.h"
#include "daemon/science/profile/feature_grid.h"
#include "store/store.h"

namespace peakd {

// A study's spectra and features under one method.
//
// Each change goes into the caller's batch, which must be written before the next one, together with record().
// If that fails, the edition must be loaded anew. Not thread-safe.
class Edition {
 public:
  Edition(const StoreReader& store, v1::Edition record);

  // Takes out `before` and puts in `after`; either may be null, and they may be the same spectrum changed.
  // A spectrum that rests on a reference is calibrated on its way in, and `finish` may then add to its record.
  FeatureChanges Replace(const v1::Spectrum* before, Result* after, Batch& batch,
                         const std::function<void()>& finish = {});

  // The spectra whose reference has changed since they were calibrated. Replace each with itself.
  std::vector<v1::Spectrum> TakeOutdated();

  // Gives the features the ids that they have in another edition.
  void InheritIds(const Edition& earlier, Batch& batch);

  std::optional<v1::Spectrum> Find(std::string_view origin) const {
    return store_.Get(keys::Spectrum(number(), origin));
  }
  // Without its background.
  Result Load(const v1::Spectrum& spectrum) const;

  uint32_t number() const { return record_.number(); }
  const v1::Edition& record() const { return record_; }
  const std::shared_ptr<const Method>& method() const { return method_; }
  const Membership& membership() const { return membership_; }
  std::vector<Feature> Features() const { return grid_ ? grid_->Features() : std::vector<Feature>(); }
  size_t FeatureCount() const { return grid_ ? grid_->size() : 0; }

 private:
  std::vector<double> StoredMasses(const v1::Spectrum& spectrum) const;
  void Rebuild(const v1::Spectrum* before, const Result* after, Batch& batch);
  void Checkpoint(Batch& batch);

  const StoreReader& store_;
  v1::Edition record_;
  std::shared_ptr<const Method> method_;
  Membership membership_;
  References references_;
  bool references_changed_ = false;

  // The grid is stored as a checkpoint and the updates since, which a new checkpoint replaces once they outweigh it.
  std::optional<FeatureGrid> grid_;
  size_t checkpoint_cells_ = 0;
  uint64_t updates_ = 0;
  size_t updated_peaks_ = 0;
};

}  // namespace peakd
