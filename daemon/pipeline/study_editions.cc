// The part of Study that moves it from one method to another.
#include "daemon/pipeline/study.h"

namespace peakd {
namespace {

void Discard(const Edition& edition, Batch& batch) {
  batch.DeleteAll(keys::EditionPrefix(edition.number(), Family::kRecords));
  batch.DeleteAll(keys::EditionPrefix(edition.number(), Family::kBulk));
}

}  // namespace

void Study::BeginEdition(const Settings& method) {
  store_.Scan(keys::Spectra(edition_->number()), [this](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
    if (spectrum.raw_kept() || spectrum.state() == v1::STATE_FAILED) return true;
    throw UsageError(
        "study '{}' cannot be reprocessed, because the raw input of {} was not kept; send the files to a new study",
        record_.name(), spectrum.acquisition().source());
  });
  Batch batch = store_.NewBatch();
  if (next_) Discard(*next_, batch);
  next_ = std::make_unique<Edition>(store_, NewEdition(store_, method, batch));
  Write(batch, {Announce("study.reprocessing", fmt::format("{} spectra", edition_->record().spectra()))});
}

void Study::ChangeNext(const v1::Spectrum* before, Result* after) {
  Batch batch = store_.NewBatch();
  next_->Replace(before, after, batch);
  Write(batch, {});
}

void Study::CommitToNextEdition(Result result) {
  NumberFeatures(result);
  const auto before = next_->Find(result.spectrum.acquisition().origin());
  ChangeNext(before ? &*before : nullptr, &result);
}

std::vector<v1::Spectrum> Study::TryFinishEdition() {
  std::vector<v1::Spectrum> lacking;
  store_.Scan(keys::Spectra(edition_->number()), [&](std::string_view origin, v1::Spectrum spectrum) {
    const auto twin = next_->Find(origin);
    if (!twin || twin->id() != spectrum.id()) lacking.push_back(std::move(spectrum));
    return true;
  });
  if (!lacking.empty()) return lacking;

  // What users changed meanwhile.
  store_.Scan(keys::Spectra(next_->number()), [&](std::string_view origin, const v1::Spectrum& twin) {
    const auto spectrum = edition_->Find(origin);
    if (!spectrum) {
      ChangeNext(&twin, nullptr);
    } else if (spectrum->excluded() != twin.excluded() || spectrum->exclusion_note() != twin.exclusion_note()) {
      Result result = next_->Load(twin);
      result.spectrum.set_excluded(spectrum->excluded());
      result.spectrum.set_exclusion_note(spectrum->exclusion_note());
      ChangeNext(&twin, &result);
    }
    return true;
  });
  for (const v1::Spectrum& twin : next_->TakeOutdated()) {
    Result result = next_->Load(twin);
    ChangeNext(&twin, &result);
  }

  Batch batch = store_.NewBatch();
  next_->InheritIds(*edition_, batch);
  Discard(*edition_, batch);
  edition_ = std::move(next_);
  ForgetLinks();
  record_.clear_qc();  // The metrics have another meaning now.
  v1::Event event = Announce("study.reprocessed");
  event.set_features(FeatureCount());
  Write(batch, {event});
  return {};
}

}  // namespace peakd
