#include "daemon/pipeline/edition.h"

#include "daemon/export/study_view.h"
#include "daemon/pipeline/messages.h"

namespace peakd {
namespace {

std::shared_ptr<const Method> StoredMethod(const v1::Edition& record) {
  SettingsReader settings(FromList(record.method()));
  auto method = std::make_shared<const Method>(ReadMethod(settings));
  settings.Finish();
  return method;
}

// The columns of LC-MS runs do not come from the grid: see run_links.h.
std::vector<double> GridMasses(const Result& result) {
  return result.spectrum.kind() == v1::KIND_LC_MS ? std::vector<double>() : MonoisotopicPeaks(result.peaks).mz;
}

}  // namespace

Edition::Edition(const StoreReader& store, v1::Edition record)
    : store_(store),
      record_(std::move(record)),
      method_(StoredMethod(record_)),
      membership_(DecideMembership(record_, *method_)),
      references_(*method_) {
  if (const auto checkpoint = store_.Get(keys::Grid(number()))) {
    grid_ = FromMessage(*checkpoint);
    checkpoint_cells_ = checkpoint->counts_size();
    store_.Scan(keys::GridUpdates(number()), [this](std::string_view /*key*/, const v1::GridUpdate& update) {
      grid_->Update({update.added().data(), update.added().data() + update.added_size()},
                    {update.removed().data(), update.removed().data() + update.removed_size()});
      ++updates_;
      updated_peaks_ += update.added_size() + update.removed_size();
      return true;
    });
  }
  if (!method_->UsesReferences()) return;
  // A crash may have come between a new reference and the last recalibration.
  references_changed_ = true;
  store_.Scan(keys::Spectra(number()), [this](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
    references_.Update(spectrum, true);
    return true;
  });
}

Result Edition::Load(const v1::Spectrum& spectrum) const {
  if (spectrum.state() == v1::STATE_FAILED) return {spectrum};
  return {spectrum, store_.Require(keys::Peaks(number(), spectrum.id()))};
}

std::vector<double> Edition::StoredMasses(const v1::Spectrum& spectrum) const { return GridMasses(Load(spectrum)); }

FeatureChanges Edition::Replace(const v1::Spectrum* before, Result* after, Batch& batch,
                                const std::function<void()>& finish) {
  const bool same = before != nullptr && after != nullptr && before->id() == after->spectrum.id();
  bool references_changed = before != nullptr && references_.Update(*before, false);
  if (after != nullptr) references_changed = references_.Update(after->spectrum, true) || references_changed;
  references_changed_ =
      references_changed_ || (references_changed && !(same && before->excluded() == after->spectrum.excluded()));

  if (before != nullptr) {
    Tally(record_, *before, -1);
    batch.Delete(keys::Spectrum(number(), before->acquisition().origin()));
    batch.Delete(keys::Peaks(number(), before->id()));
    if (!same) batch.Delete(keys::Background(number(), before->id()));
  }
  if (after != nullptr) {
    const v1::Spectrum& spectrum = after->spectrum;
    if (references_.IsDependent(spectrum))
      references_.Apply(*after, [this](const v1::Spectrum& other) { return Load(other).peaks; });
    if (finish) finish();
    Tally(record_, spectrum, 1);
    batch.Put(keys::Spectrum(number(), spectrum.acquisition().origin()), spectrum);
    if (spectrum.state() != v1::STATE_FAILED) batch.Put(keys::Peaks(number(), spectrum.id()), after->peaks);
    if (after->background) batch.Put(keys::Background(number(), spectrum.id()), *after->background);
  }

  const Membership earlier = std::exchange(membership_, DecideMembership(record_, *method_));
  if (membership_ != earlier || !grid_) {
    Rebuild(before, after, batch);
    return {};
  }
  const auto removed =
      before != nullptr && membership_.InMatrix(*before) ? StoredMasses(*before) : std::vector<double>();
  const auto added =
      after != nullptr && membership_.InMatrix(after->spectrum) ? GridMasses(*after) : std::vector<double>();
  if (added == removed) return {};
  FeatureChanges changes = grid_->Update(added, removed);
  updated_peaks_ += added.size() + removed.size();
  constexpr size_t kLeastPeaksPerCheckpoint = 100000;
  if (updated_peaks_ > std::max(checkpoint_cells_, kLeastPeaksPerCheckpoint)) {
    Checkpoint(batch);
  } else {
    v1::GridUpdate update;
    update.mutable_added()->Assign(added.begin(), added.end());
    update.mutable_removed()->Assign(removed.begin(), removed.end());
    batch.Put(keys::GridUpdate(number(), updates_++), update);
  }
  return changes;
}

// The store does not hold the change yet.
void Edition::Rebuild(const v1::Spectrum* before, const Result* after, Batch& batch) {
  if (!grid_ && membership_.tolerance.value == 0) return;
  // An emptied study keeps its grid, and with it the count of ids.
  FeatureGrid grid(membership_.tolerance.value > 0 || !grid_ ? membership_.tolerance : grid_->tolerance());
  store_.Scan(keys::Spectra(number()), [&](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
    if (membership_.InMatrix(spectrum) && (before == nullptr || spectrum.id() != before->id()))
      grid.Update(StoredMasses(spectrum), {});
    return true;
  });
  if (after != nullptr && membership_.InMatrix(after->spectrum)) grid.Update(GridMasses(*after), {});
  grid.InheritIds(Features(), grid_ ? grid_->next_id() : 1);
  grid_ = std::move(grid);
  Checkpoint(batch);
}

void Edition::Checkpoint(Batch& batch) {
  if (!grid_) return;
  const v1::GridCheckpoint checkpoint = ToMessage(*grid_);
  batch.Put(keys::Grid(number()), checkpoint);
  for (; updates_ > 0; --updates_) batch.Delete(keys::GridUpdate(number(), updates_ - 1));
  checkpoint_cells_ = checkpoint.counts_size();
  updated_peaks_ = 0;
}

void Edition::InheritIds(const Edition& earlier, Batch& batch) {
  if (!grid_ || !earlier.grid_) return;
  grid_->InheritIds(earlier.Features(), earlier.grid_->next_id());
  Checkpoint(batch);
}

std::vector<v1::Spectrum> Edition::TakeOutdated() {
  std::vector<v1::Spectrum> outdated;
  if (!std::exchange(references_changed_, false)) return outdated;
  store_.Scan(keys::Spectra(number()), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
    if (!references_.IsDependent(spectrum)) return true;
    const v1::Spectrum* reference = references_.For(spectrum);
    if ((reference == nullptr ? 0 : reference->id()) != spectrum.calibration().reference_id())
      outdated.push_back(std::move(spectrum));
    return true;
  });
  return outdated;
}

}  // namespace peakd
