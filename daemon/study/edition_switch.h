#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/study/edition.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/version.h"
#include "store/store.h"

namespace peakd {

// Builds a study's next edition beside the one in use, which goes on taking spectra. Not thread-safe.
class EditionSwitch {
 public:
  // Stores a batch together with the next edition's record.
  using Write = std::function<void(Batch&)>;

  EditionSwitch(Store& store, v1::Edition next, Write write)
      : store_(store), next_(std::make_unique<Edition>(store, std::move(next))), write_(std::move(write)) {
    next_->PutOffColumns(true);
  }

  // Every change to the edition in use since a view of this version is known here, by NoteChange.
  Version version() const { return version_; }
  void NoteChange(const std::string& origin) { changed_.insert(origin); }

  // Puts a spectrum that was processed by the new method in the place of its earlier self.
  void Put(Result result);
  void Recalibrate(const v1::Spectrum& spectrum);
  // Carries removals and exclusions over from `current`, at these origins and some of those that have changed.
  // Returns the spectra there that are yet to be Put.
  std::vector<v1::Spectrum> Follow(const StoredEdition& current, std::vector<std::string> origins);

  // Whether it has followed every change that it was told of, and has its calibrations and columns.
  bool in_step() const { return changed_.empty() && !next_->recalibrating() && next_->columns_follow(); }
  Edition& next() const { return *next_; }
  // Returns the next edition, with the feature ids of `current`, which the batch deletes. That ends the switch.
  std::unique_ptr<Edition> Finish(const Edition& current, Batch& batch);
  // Deletes the next edition, which ends the switch too.
  void Abandon(Batch& batch);

 private:
  void Replace(const v1::Spectrum* before, Result* after);

  Store& store_;
  std::unique_ptr<Edition> next_;
  Write write_;
  const Version version_ = NewVersion();
  std::set<std::string> changed_;
};

// Whether the two editions hold the same acquisition at an origin, with the same say of its users.
bool IsInStep(const v1::Spectrum& current, const v1::Spectrum& next);

}  // namespace peakd
