#include "daemon/pipeline/study.h"

#include "daemon/export/matrix.h"
#include "daemon/pipeline/messages.h"
#include "daemon/pipeline/raw_archive.h"
#include "daemon/pipeline/run_links.h"
#include "protocol/json.h"
#include "protocol/quality.h"
#include "protocol/text.h"

namespace peakd {
namespace {

v1::Spectrum FindSpectrum(const StoreReader& store, uint32_t edition, const std::string& study,
                          const std::string& name) {
  if (auto exact = store.Get(keys::Spectrum(edition, name))) return *std::move(exact);
  std::vector<v1::Spectrum> named;
  std::vector<v1::Spectrum> numbered;
  store.Scan(keys::Spectra(edition), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
    if (std::to_string(spectrum.id()) == name) numbered.push_back(spectrum);
    if (spectrum.acquisition().source() == name) named.push_back(std::move(spectrum));
    return true;
  });
  if (named.empty()) named = std::move(numbered);
  if (named.size() == 1) return named[0];
  throw UsageError("study '{}' has {} spectra named '{}'; give a source from spectra.tsv, or a number from the events",
                   study, named.size(), Printable(name));
}

}  // namespace

v1::Edition NewEdition(const StoreReader& store, const Settings& settings, Batch& batch) {
  v1::Edition edition;
  edition.set_number(store.Count(keys::LastEditionNumber()) + 1);
  *edition.mutable_method() = ToList(OfScope(settings, SettingInfo::Scope::kMethod));
  batch.SetCount(keys::LastEditionNumber(), edition.number());
  return edition;
}

Study::Study(Store& store, EventLog& log, v1::Study record, std::shared_ptr<const StudyProfile> profile)
    : store_(store),
      log_(log),
      record_(std::move(record)),
      profile_(std::move(profile)),
      assigner_(std::make_shared<SampleAssigner>(store.Get(keys::Sheet(record_.id())).value_or(v1::Sheet()),
                                                 profile_->pattern)),
      edition_(std::make_unique<Edition>(store, record_.edition())),
      next_(record_.has_next_edition() ? std::make_unique<Edition>(store, record_.next_edition()) : nullptr) {
  ForgetLinks();
}

void Study::Write(Batch& batch, std::vector<v1::Event> events) {
  *record_.mutable_edition() = edition_->record();
  record_.clear_next_edition();
  if (next_) *record_.mutable_next_edition() = next_->record();
  if (!events.empty()) record_.set_last_change(log_.written() + events.size());
  batch.Put(keys::Study(record_.id()), record_);
  log_.Write(batch, std::move(events));
}

void Study::Change(const v1::Spectrum* before, Result* after, const std::string& type, Batch& batch) {
  const Membership earlier = edition_->membership();
  // A spectrum that was only moved keeps its verdict, and is not charted twice.
  const bool moved = type.empty() && before != nullptr && before->content_hash() == after->spectrum.content_hash();
  const bool arrival = type.empty() && !moved;
  if (moved) {
    after->spectrum.set_verdict(before->verdict());
    after->spectrum.set_verdict_reason(before->verdict_reason());
  }
  if (type.empty()) NumberFeatures(*after);
  ForgetLinks();
  const FeatureChanges changes = edition_->Replace(before, after, batch, [&] {
    if (arrival) JudgeArrival(*after);
  });
  const Membership& membership = edition_->membership();
  const bool gone = before != nullptr && (after == nullptr || after->spectrum.id() != before->id());
  if (gone) DeleteRaw(*before, batch);
  if (gone && before->kind() == v1::KIND_LC_MS) batch.Delete(keys::Identifications(before->id()));

  const v1::Spectrum judged = membership.Judge(after != nullptr ? after->spectrum : *before);
  std::vector<v1::Event> events = {
      Announce("spectrum." + (type.empty() ? EnumWord(v1::State_descriptor(), judged.state()) : type))};
  DescribeSpectrum(judged, events[0]);
  if (arrival) {
    events[0].set_failures_in_a_row(record_.qc().failures_in_a_row());
    if (const std::string drift = DescribeDrift(record_.qc()); !drift.empty()) events[0].set_drift(drift);
  }
  events[0].set_sample(assigner_->Assign(judged.acquisition()).sample);
  events[0].set_features(FeatureCount());
  if (gone && after != nullptr) events[0].set_replaces(before->id());
  for (const auto& [name, links] :
       {std::pair("feature.split", &changes.splits), std::pair("feature.merged", &changes.merges)}) {
    for (const FeatureChanges::Link& link : *links) {
      v1::Event& event = events.emplace_back(Announce(name));
      event.set_feature(link.part);
      event.set_neighbour(link.whole);
      event.set_mz(link.mz);
    }
  }
  if (membership != earlier && earlier.kind != v1::KIND_UNSPECIFIED && membership.tolerance.value > 0) {
    events.push_back(Announce("study.regrouped", fmt::format("the matrix now holds {} data at {}",
                                                             EnumWord(v1::Kind_descriptor(), membership.kind),
                                                             ToleranceText(membership.tolerance))));
  }
  Write(batch, std::move(events));
}

bool Study::IsAdmitted(const v1::Spectrum& spectrum) const {
  const auto admission = store_.Get(keys::Admission(record_.id(), spectrum.acquisition().origin()));
  return admission && admission->id() == spectrum.id();
}

void Study::Commit(Result result, const std::string& moved_from) {
  v1::Spectrum& spectrum = result.spectrum;
  const bool admitted = IsAdmitted(spectrum);
  std::optional<v1::Spectrum> before = edition_->Find(spectrum.acquisition().origin());
  if (const auto moved = moved_from.empty() ? std::nullopt : edition_->Find(moved_from)) {
    spectrum.set_excluded(moved->excluded());
    spectrum.set_exclusion_note(moved->exclusion_note());
    if (before || !admitted || store_.Get(keys::Admission(record_.id(), moved_from))) {
      Remove(moved_from);
    } else {
      before = moved;
    }
  }
  Batch batch = store_.NewBatch();
  batch.Delete(keys::SpoolEntry(spectrum.id()));
  // The next edition needs it, whatever raw.keep says.
  if (next_ && store_.Has(keys::Raw(spectrum.id()))) spectrum.set_raw_kept(true);
  if (!admitted || !spectrum.raw_kept()) DeleteRaw(spectrum, batch);
  if (!admitted) {
    Write(batch, {});
    return;
  }
  Change(before ? &*before : nullptr, &result, "", batch);
  Settle();
}

void Study::Adopt(Result result) {
  NumberFeatures(result);
  Batch batch = store_.NewBatch();
  Change(nullptr, &result, "merged", batch);
}

void Study::NoteRawKept(v1::Spectrum& spectrum) {
  spectrum.set_raw_kept(true);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Spectrum(edition_->number(), spectrum.acquisition().origin()), spectrum);
  store_.Write(batch);
}

size_t Study::DropRaw(std::span<const v1::Spectrum> spectra) {
  Batch batch = store_.NewBatch();
  size_t dropped = 0;
  for (const v1::Spectrum& wanted : spectra) {
    auto spectrum = next_ ? std::nullopt : edition_->Find(wanted.acquisition().origin());
    if (!spectrum || spectrum->id() != wanted.id() || !spectrum->raw_kept()) continue;
    DeleteRaw(*spectrum, batch);
    spectrum->set_raw_kept(false);
    batch.Put(keys::Spectrum(edition_->number(), spectrum->acquisition().origin()), *spectrum);
    ++dropped;
  }
  store_.Write(batch);
  return dropped;
}

void Study::Remove(const std::string& origin) {
  const auto spectrum = edition_->Find(origin);
  if (!spectrum || store_.Get(keys::Admission(record_.id(), origin))) return;
  Batch batch = store_.NewBatch();
  Change(&*spectrum, nullptr, "removed", batch);
  Settle();
}

void Study::Settle() {
  for (const v1::Spectrum& spectrum : edition_->TakeOutdated()) {
    Result result = edition_->Load(spectrum);
    Batch batch = store_.NewBatch();
    Change(&spectrum, &result, "recalibrated", batch);
  }
}

v1::Spectrum Study::Find(const std::string& name) const {
  return FindSpectrum(store_, edition_->number(), record_.name(), name);
}

void Study::SetExcluded(const v1::Spectrum& spectrum, bool excluded, const std::string& note) {
  Result result = edition_->Load(spectrum);
  result.spectrum.set_excluded(excluded);
  result.spectrum.set_exclusion_note(excluded ? Printable(note) : "");
  Batch batch = store_.NewBatch();
  Change(&spectrum, &result, excluded ? "excluded" : "restored", batch);
  Settle();
}

void Study::SetSheet(const v1::Sheet& sheet, const std::optional<std::string>& file_hash) {
  assigner_ = std::make_shared<SampleAssigner>(sheet, profile_->pattern);
  latest_by_sample_.reset();
  if (file_hash) record_.set_sheet_file_hash(*file_hash);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Sheet(record_.id()), sheet);
  Write(batch, {Announce("study.sheet", fmt::format("{} rows from {}", sheet.rows_size(), sheet.name()))});
}

void Study::SetFrozen(bool frozen) {
  if (!frozen) {
    record_.clear_frozen();
    Batch batch = store_.NewBatch();
    return Write(batch, {Announce("study.unfrozen")});
  }
  if (record_.has_frozen()) throw UsageError("study '{}' is frozen already; unfreeze it first", record_.name());
  // The columns that a snapshot would have now.
  const StudyView view = View();
  const Roster roster = DrawUpRoster(view);
  const Matrix matrix(view, roster);
  std::vector<Feature> features;
  for (const Matrix::Column& column : matrix.columns()) features.push_back(column.feature);
  if (features.empty()) throw UsageError("study '{}' has no features to freeze yet; add spectra first", record_.name());
  Freeze(ToMessage(features, view.tolerance));
}

void Study::Freeze(v1::FeatureSet features) {
  *record_.mutable_frozen() = std::move(features);
  Batch batch = store_.NewBatch();
  Write(batch, {Announce("study.frozen", fmt::format("{} features", record_.frozen().features_size()))});
}

StudyView Study::View() const {
  const Membership membership = edition_->membership();
  StudyView view{.name = record_.name(),
                 .last_event = log_.written(),
                 .last_change = record_.last_change(),
                 .kind = membership.kind,
                 .rules = profile_->rules,
                 .assigner = assigner_,
                 .tolerance = membership.tolerance};
  const SettingList settings = ToList(Overlay(profile_->settings, FromList(record_.edition().method())));
  view.settings.assign(settings.begin(), settings.end());
  view.frozen = record_.has_frozen() || profile_->features;
  if (view.frozen) {
    const v1::FeatureSet fixed =
        record_.has_frozen() ? record_.frozen() : profile_->features.value_or(v1::FeatureSet());
    view.features = FromMessage(fixed);
    if (fixed.tolerance().value() > 0) view.tolerance = FromMessage(fixed.tolerance());
  } else {
    view.features = edition_->Features();
  }
  const StoreReader store = store_.Freeze();
  const uint32_t number = edition_->number();
  if (membership.kind == v1::KIND_LC_MS) {
    RunRules rules = profile_->runs;
    rules.link.mz_tolerance = edition_->method()->matrix_tolerance;
    if (!links_) links_ = LinkWhenNeeded(store, number, membership, std::move(rules), import_problems_);
    view.links = links_;
  }
  view.spectra = [store, number, membership] {
    std::vector<v1::Spectrum> spectra;
    store.Scan(keys::Spectra(number), [&](std::string_view /*origin*/, v1::Spectrum spectrum) {
      spectra.push_back(membership.Judge(std::move(spectrum)));
      return true;
    });
    return spectra;
  };
  view.find = [store, number, membership, study = view.name](const std::string& name) {
    return membership.Judge(FindSpectrum(store, number, study, name));
  };
  view.peaks = [store, number](const v1::Spectrum& spectrum) {
    return store.Require(keys::Peaks(number, spectrum.id()));
  };
  view.background = [store, number](const v1::Spectrum& spectrum,
                                    const v1::PeakList& peaks) -> std::optional<BackgroundMap> {
    auto background = store.Get(keys::Background(number, spectrum.id()));
    if (!background) return std::nullopt;
    return BackgroundMap{FromMessage(peaks.axis()), FromMessage(spectrum.calibration().correction()),
                         FromMessage(*std::move(background))};
  };
  return view;
}

v1::Status::Study Study::Status() const {
  const v1::Edition& edition = edition_->record();
  const Membership& membership = edition_->membership();
  v1::Status::Study status;
  status.set_name(record_.name());
  status.set_kind(membership.kind);
  status.set_spectra(edition.spectra());
  status.set_accepted(CountInMatrix(edition, membership));
  status.set_failed(edition.failed());
  status.set_rejected(edition.spectra() - edition.failed() - status.accepted());
  status.set_features(record_.has_frozen() ? record_.frozen().features_size() : FeatureCount());
  if (membership.tolerance.value > 0) status.set_tolerance(ToleranceText(membership.tolerance));
  status.set_frozen(record_.has_frozen());
  status.set_reprocessing(next_ != nullptr);
  status.set_last_change(record_.last_change());
  return status;
}

}  // namespace peakd
