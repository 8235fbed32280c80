#include "daemon/study/edition.h"

#include <utility>

#include "daemon/study/membership.h"

namespace peakd {

Edition::Edition(const StoreReader& store, v1::Edition record)
    : StoredEdition(store, std::move(record)), references_(*method_), columns_(Columns::Open(*this)) {
  if (record_.outdated_columns()) SetOutdatedColumns(NewVersion(), false);
  if (!method_->UsesReferences()) return;
  // A crash may have come between a new reference and the last recalibration.
  outdated_calibrations_ = NewVersion();
  ForEach([this](const v1::Spectrum& spectrum) { references_.Update(spectrum, true); });
}

void Edition::NoteReferences(const v1::Spectrum* before, const Result* after) {
  bool changed = before != nullptr && references_.Update(*before, false);
  if (after != nullptr) changed = references_.Update(after->spectrum, true) || changed;
  // A reference that is only calibrated again is still the same reference.
  const bool same = before != nullptr && after != nullptr && before->id() == after->spectrum.id() &&
                    before->excluded() == after->spectrum.excluded();
  if (changed && !same) outdated_calibrations_ = NewVersion();
}

FeatureChanges Edition::Replace(const v1::Spectrum* before, Result* after, Batch& batch,
                                const std::function<void()>& finish) {
  NoteReferences(before, after);
  if (before != nullptr) {
    Tally(record_, *before, -1);
    batch.Delete(keys::Spectrum(number(), before->acquisition().origin()));
    batch.Delete(keys::Peaks(number(), before->id()));
    if (after == nullptr || before->id() != after->spectrum.id())
      batch.Delete(keys::Background(number(), before->id()));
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
  if (puts_off_columns_) {
    SetOutdatedColumns(NewVersion(), false);
    return {};
  }
  if (membership_ != earlier) {
    Regroup(before, after, batch);
    return {};
  }
  std::optional<Result> removed;
  if (before != nullptr && membership_.InMatrix(*before)) removed = Load(*before);
  const Result* added = after != nullptr && membership_.InMatrix(after->spectrum) ? after : nullptr;
  if (outdated_columns_ != Version::kNone && recalibrating()) {
    // They are formed only after the recalibration, so nothing of it need be kept for them.
    SetOutdatedColumns(NewVersion(), following_);
    if (!following_) return {};
  } else if (outdated_columns_ != Version::kNone) {
    Exchange& missed = backlog_.emplace_back(Exchange{removed});
    if (added != nullptr) missed.added = {added->spectrum, added->peaks};
    if (!following_) return {};
  } else if (columns_->AreUnsettledBy(removed ? &*removed : nullptr, added)) {
    SetOutdatedColumns(NewVersion(), true);
  }
  FeatureChanges changes = columns_->Update(removed ? &*removed : nullptr, added);
  columns_->Save(batch);
  return changes;
}

void Edition::Regroup(const v1::Spectrum* before, const Result* after, Batch& batch) {
  // Most regrouping comes with a study's first spectra, and is then quicker done than handed over.
  constexpr uint64_t kMostAtOnce = 32;
  if (record_.spectra() > kMostAtOnce) return SetOutdatedColumns(NewVersion(), false);
  columns_ = Columns::Open(*this);
  // The store does not hold the change yet.
  columns_->Rebuild(
      [&](const auto& visit) {
        const Columns::Members stored = MembersOf(*this);
        stored([&](const Result& member) {
          if (before == nullptr || member.spectrum.id() != before->id()) visit(member);
        });
        if (after != nullptr && membership_.InMatrix(after->spectrum)) visit(*after);
      },
      Columns::NewIds::kLasting);
  columns_->Save(batch);
  SetOutdatedColumns(Version::kNone, true);
}

void Edition::SetOutdatedColumns(Version version, bool following) {
  following_ = following;
  outdated_columns_ = version;
  record_.set_outdated_columns(version != Version::kNone);
  backlog_.clear();
}

bool Edition::Install(RebuiltColumns rebuilt, Batch& batch) {
  if (rebuilt.outdated != outdated_columns_) return false;
  bool unsettled = false;
  for (const auto& [removed, added] : std::span(backlog_).subspan(rebuilt.backlog)) {
    unsettled = unsettled || rebuilt.columns->AreUnsettledBy(removed ? &*removed : nullptr, added ? &*added : nullptr);
    rebuilt.columns->Update(removed ? &*removed : nullptr, added ? &*added : nullptr);
  }
  // Columns that followed those changes have given out ids and saved updates since the view.
  if (following_ && backlog_.size() > rebuilt.backlog) rebuilt.columns->Succeed(*columns_);
  columns_ = std::move(rebuilt.columns);
  columns_->Save(batch);
  SetOutdatedColumns(unsettled ? NewVersion() : Version::kNone, true);
  return true;
}

std::optional<v1::Spectrum> Edition::FindOutdated(std::string_view origin) const {
  auto spectrum = Find(origin);
  return spectrum && references_.IsOutdated(*spectrum) ? spectrum : std::nullopt;
}

void Edition::NoteRecalibrated(Version version) {
  if (version == outdated_calibrations_) outdated_calibrations_ = Version::kNone;
}

void Edition::InheritIds(const Edition& earlier, Batch& batch) {
  columns_->InheritIds(*earlier.columns_);
  columns_->Save(batch);
}

}  // namespace peakd
