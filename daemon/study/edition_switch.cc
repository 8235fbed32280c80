#include "daemon/study/edition_switch.h"

#include <algorithm>

namespace peakd {
namespace {

void Discard(const Edition& edition, Batch& batch) {
  batch.DeleteAll(keys::EditionPrefix(edition.number(), Family::kRecords));
  batch.DeleteAll(keys::EditionPrefix(edition.number(), Family::kBulk));
}

}  // namespace

bool IsInStep(const v1::Spectrum& current, const v1::Spectrum& next) {
  return current.id() == next.id() && current.excluded() == next.excluded() && current.restored() == next.restored() &&
         current.exclusion_note() == next.exclusion_note();
}

void EditionSwitch::Replace(const v1::Spectrum* before, Result* after) {
  Batch batch = store_.NewBatch();
  next_->Replace(before, after, batch);
  write_(batch);
}

void EditionSwitch::Put(Result result) {
  const auto before = next_->Find(result.spectrum.acquisition().origin());
  Replace(before ? &*before : nullptr, &result);
}

void EditionSwitch::Recalibrate(const v1::Spectrum& spectrum) {
  Result result = next_->Load(spectrum);
  Replace(&spectrum, &result);
}

std::vector<v1::Spectrum> EditionSwitch::Follow(const StoredEdition& current, std::vector<std::string> origins) {
  constexpr size_t kMostChanged = 64;
  std::set<std::string> looked_at(std::move_iterator(origins.begin()), std::move_iterator(origins.end()));
  std::copy_n(changed_.begin(), std::min(changed_.size(), kMostChanged), std::inserter(looked_at, looked_at.end()));
  std::vector<v1::Spectrum> lacking;
  for (const std::string& origin : looked_at) {
    const auto spectrum = current.Find(origin);
    const auto twin = next_->Find(origin);
    if (spectrum && (!twin || twin->id() != spectrum->id())) {
      lacking.push_back(*spectrum);
      changed_.insert(origin);  // To be looked at again once it has been Put.
      continue;
    }
    if (twin && !spectrum) {
      Replace(&*twin, nullptr);
    } else if (twin && spectrum && !IsInStep(*spectrum, *twin)) {
      Result result = next_->Load(*twin);
      result.spectrum.set_excluded(spectrum->excluded());
      result.spectrum.set_restored(spectrum->restored());
      result.spectrum.set_exclusion_note(spectrum->exclusion_note());
      Replace(&*twin, &result);
    }
    changed_.erase(origin);
  }
  return lacking;
}

std::unique_ptr<Edition> EditionSwitch::Finish(const Edition& current, Batch& batch) {
  next_->InheritIds(current, batch);
  Discard(current, batch);
  return std::move(next_);
}

void EditionSwitch::Abandon(Batch& batch) { Discard(*next_, batch); }

}  // namespace peakd
