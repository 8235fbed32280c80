#include "daemon/study/study.h"

#include <fmt/format.h>

#include <variant>

#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/membership.h"
#include "daemon/study/predictions.h"
#include "daemon/study/quality/charts.h"
#include "daemon/study/quality/quality_monitor.h"
#include "daemon/study/stored_edition.h"
#include "protocol/counted.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "store/raw_archive.h"

namespace peakd {
namespace {

v1::Status::Study StatusOf(const v1::Study& record, const Edition& edition) {
  const v1::Edition& totals = edition.record();
  const Membership& membership = edition.membership();
  v1::Status::Study status;
  status.set_name(record.name());
  status.set_kind(membership.kind);
  status.set_spectra(totals.spectra());
  status.set_accepted(CountInMatrix(totals, membership));
  status.set_failed(totals.failed());
  status.set_rejected(totals.spectra() - totals.failed() - status.accepted());
  status.set_features(record.has_frozen() ? record.frozen().features_size() : edition.columns().Count(record));
  if (membership.tolerance.value > 0)
    status.set_tolerance(ToleranceText(edition.columns().FoundTolerance().value_or(membership.tolerance)));
  status.set_frozen(record.has_frozen());
  status.set_reprocessing(record.has_next_edition());
  status.set_last_change(record.last_change());
  return status;
}

}  // namespace

Study::Study(Store& store, EventLog& log, v1::Study record, std::shared_ptr<const StudyRules> rules)
    : store_(store),
      log_(log),
      record_(std::move(record)),
      rules_(std::move(rules)),
      edition_(std::make_unique<Edition>(store, record_.edition())) {
  UseSheet(store.Get(keys::Sheet(record_.id())).value_or(v1::Sheet()));
  edition_->PutOffColumns(rules_->puts_off_columns);
  if (record_.has_next_edition()) StartSwitch(record_.next_edition());
}

Study::~Study() = default;

Outcome Study::Apply(Command& command) {
  return std::visit([this](auto& typed) { return Do(typed); }, command);
}

bool Study::MustDefer(const Command& command) const {
  return edition_->recalibrating() && std::holds_alternative<command::Commit>(command);
}

std::shared_ptr<const StudyState> Study::State() const {
  return std::make_shared<const StudyState>(StudyState{
      record_, rules_, assigner_, edition_->State(), switch_ ? std::optional(switch_->next().State()) : std::nullopt,
      switch_ ? switch_->version() : Version::kNone, raw_losses_, link_cache_, StatusOf(record_, *edition_)});
}

void Study::Write(Batch& batch, std::vector<v1::Event> events) {
  *record_.mutable_edition() = edition_->record();
  record_.clear_next_edition();
  if (switch_) *record_.mutable_next_edition() = switch_->next().record();
  if (!events.empty()) record_.set_last_change(log_.written() + events.size());
  batch.Put(keys::Study(record_.id()), record_);
  log_.Write(batch, std::move(events));
}

void Study::Announce(const std::string& type, const std::string& message) {
  Batch batch = store_.NewBatch();
  Write(batch, {NewEvent(type, record_.name(), message)});
}

// Spectra.

void Study::Change(SpectrumChange change, const v1::Spectrum* before, Result* after, Batch& batch) {
  const Membership earlier = edition_->membership();
  const bool arrival = change == SpectrumChange::kArrived;
  ForgetLinks();
  if (switch_ && before != nullptr) switch_->NoteChange(before->acquisition().origin());
  if (switch_ && after != nullptr) switch_->NoteChange(after->spectrum.acquisition().origin());
  std::vector<QualityMonitor::Revision> revisions;
  const FeatureChanges changes = edition_->Replace(before, after, batch, [&] {
    if (arrival) revisions = quality_->Judge(*after, *edition_, *record_.mutable_qc());
  });
  const bool gone = before != nullptr && (after == nullptr || after->spectrum.id() != before->id());
  if (gone) {
    DeleteRaw(*before, batch);
    batch.Delete(keys::Identifications(before->id()));
  }

  const v1::Spectrum judged = edition_->membership().Judge(after != nullptr ? after->spectrum : *before);
  std::vector<v1::Event> events = {SpectrumEvent(record_.name(), change, judged)};
  if (arrival) {
    events[0].set_failures_in_a_row(record_.qc().failures_in_a_row());
    if (const std::string drift = DescribeDrift(record_.qc()); !drift.empty()) events[0].set_drift(drift);
    if (judged.state() == v1::STATE_ACCEPTED && !judged.reference_spot()) AddPrediction(*rules_, *after, events[0]);
  }
  events[0].set_sample(assigner_->Assign(judged.acquisition()).sample);
  events[0].set_features(edition_->columns().Count(record_));
  if (gone && after != nullptr) events[0].set_replaces(before->id());
  for (const auto& [revised, changes_verdict] : revisions) {
    batch.Put(keys::Spectrum(edition_->number(), revised.acquisition().origin()), revised);
    if (!changes_verdict) continue;
    events.push_back(RevisionEvent(record_.name(), revised));
    events.back().set_sample(assigner_->Assign(revised.acquisition()).sample);
  }
  AddFeatureEvents(record_.name(), changes, events);
  AddRegroupingEvent(record_.name(), earlier, edition_->membership(), *edition_->method(), events);
  Write(batch, std::move(events));
}

void Study::Amend(SpectrumChange change, const v1::Spectrum& spectrum, const std::function<void(v1::Spectrum&)>& edit) {
  Result result = edition_->Load(spectrum);
  if (edit) edit(result.spectrum);
  Batch batch = store_.NewBatch();
  Change(change, &spectrum, &result, batch);
}

void Study::Remove(const std::string& origin) {
  const auto spectrum = edition_->Find(origin);
  if (!spectrum || store_.Has(keys::Admission(record_.id(), origin))) return;
  Batch batch = store_.NewBatch();
  Change(SpectrumChange::kRemoved, &*spectrum, nullptr, batch);
}

std::optional<v1::Spectrum> Study::Current(const v1::Spectrum& spectrum) const {
  auto current = edition_->Find(spectrum.acquisition().origin());
  return current && current->id() == spectrum.id() ? current : std::nullopt;
}

Outcome Study::Do(command::Commit& command) {
  v1::Spectrum& spectrum = command.result.spectrum;
  if (command.edition.value_or(edition_->number()) != edition_->number()) return {.stale = true};
  // A commit whose sync failed is tried again, though it has been written.
  if (!store_.Has(keys::SpoolEntry(spectrum.id()))) return {};

  const auto admission = store_.Get(keys::Admission(record_.id(), spectrum.acquisition().origin()));
  const bool admitted = admission && admission->id() == spectrum.id();
  std::optional<v1::Spectrum> before = edition_->Find(spectrum.acquisition().origin());
  if (const auto moved = command.moved_from.empty() ? std::nullopt : edition_->Find(command.moved_from)) {
    spectrum.set_excluded(moved->excluded());
    spectrum.set_exclusion_note(moved->exclusion_note());
    spectrum.set_restored(moved->restored());
    // A move is one change only if it leaves one place and takes a free one.
    if (before || !admitted || store_.Has(keys::Admission(record_.id(), command.moved_from))) {
      Remove(command.moved_from);
    } else {
      before = moved;
    }
  }

  Batch batch = store_.NewBatch();
  batch.Delete(keys::SpoolEntry(spectrum.id()));
  // The next edition needs it, whatever raw.keep says.
  if (switch_ && store_.Has(keys::Raw(spectrum.id()))) spectrum.set_raw_kept(true);
  if (!admitted || !spectrum.raw_kept()) DeleteRaw(spectrum, batch);
  if (!admitted) {
    Write(batch);
    return {};
  }
  if (!spectrum.raw_kept() && spectrum.state() != v1::STATE_FAILED) raw_losses_ = NewVersion();
  // A spectrum that was only moved keeps its verdict, and is not charted twice.
  const bool same_content = before && before->content_hash() == spectrum.content_hash();
  if (same_content) QualityMonitor::KeepFindings(*before, spectrum);
  Columns::ReserveIds(command.result, record_);
  Change(same_content ? SpectrumChange::kMoved : SpectrumChange::kArrived, before ? &*before : nullptr, &command.result,
         batch);
  return {};
}

Outcome Study::Do(command::Adopt& command) {
  Columns::ReserveIds(command.result, record_);
  Batch batch = store_.NewBatch();
  Change(SpectrumChange::kMerged, nullptr, &command.result, batch);
  return {};
}

Outcome Study::Do(command::SetExcluded& command) {
  const auto spectrum = Current(command.spectrum);
  if (!spectrum) {
    throw UsageError("{} has just been replaced or removed; look at it again", command.spectrum.acquisition().source());
  }
  Amend(command.excluded ? SpectrumChange::kExcluded : SpectrumChange::kRestored, *spectrum, [&](v1::Spectrum& edited) {
    edited.set_excluded(command.excluded);
    edited.set_restored(!command.excluded);
    edited.set_exclusion_note(command.excluded ? Printable(command.note) : "");
  });
  return {};
}

// Raw input.

Outcome Study::Do(command::NoteRawKept& command) {
  auto spectrum = Current(command.spectrum);
  if (!spectrum) return {.stale = true};
  spectrum->set_raw_kept(true);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Spectrum(edition_->number(), spectrum->acquisition().origin()), *spectrum);
  store_.Write(batch);
  return {};
}

Outcome Study::Do(command::DropRaw& command) {
  Outcome dropped;
  if (switch_) return dropped;
  Batch batch = store_.NewBatch();
  for (const v1::Spectrum& wanted : command.spectra) {
    auto spectrum = Current(wanted);
    if (!spectrum || !spectrum->raw_kept()) continue;
    DeleteRaw(*spectrum, batch);
    spectrum->set_raw_kept(false);
    batch.Put(keys::Spectrum(edition_->number(), spectrum->acquisition().origin()), *spectrum);
    dropped.spectra.push_back(*std::move(spectrum));
    raw_losses_ = NewVersion();
  }
  store_.Write(batch);
  return dropped;
}

// What users and the configuration say.

void Study::UseSheet(v1::Sheet sheet) {
  assigner_ = std::make_shared<SampleAssigner>(std::move(sheet), rules_->pattern);
  quality_ = std::make_unique<QualityMonitor>(rules_->qc, assigner_);
}

Outcome Study::Do(command::SetSheet& command) {
  if (command.file_hash == record_.sheet_file_hash()) return {};
  if (command.file_hash) record_.set_sheet_file_hash(*command.file_hash);
  const v1::Sheet& sheet = command.sheet;
  UseSheet(sheet);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Sheet(record_.id()), sheet);
  Write(batch, {NewEvent("study.sheet", record_.name(),
                         fmt::format("{} from {}", Counted(sheet.rows_size(), "row"), sheet.name()))});
  return {};
}

Outcome Study::Do(command::SetRules& command) {
  rules_ = std::move(command.rules);
  edition_->PutOffColumns(rules_->puts_off_columns);
  UseSheet(assigner_->sheet());
  ForgetLinks();
  return {};
}

Outcome Study::Do(command::Freeze& command) {
  if (record_.has_frozen()) throw UsageError("study '{}' is frozen already; unfreeze it first", record_.name());
  if (command.formed_in && *command.formed_in != std::pair(edition_->number(), edition_->membership()))
    return {.stale = true};
  *record_.mutable_frozen() = std::move(command.features);
  Announce("study.frozen", Counted(record_.frozen().features_size(), "feature"));
  return {};
}

Outcome Study::Do(command::Unfreeze& /*command*/) {
  record_.clear_frozen();
  Announce("study.unfrozen");
  return {};
}

Outcome Study::Do(command::RestartCharts& command) {
  if (command.edition != edition_->number()) return {.stale = true};
  *record_.mutable_qc() = std::move(command.charts);
  Announce("study.qc-reference", command.reference);
  return {};
}

// Work on all spectra that comes back from a view.

Edition* Study::EditionNumbered(uint32_t number) const {
  if (number == edition_->number()) return edition_.get();
  return switch_ && number == switch_->next().number() ? &switch_->next() : nullptr;
}

Outcome Study::Do(command::Recalibrate& command) {
  Edition* edition = EditionNumbered(command.edition);
  if (edition == nullptr) return {.stale = true};
  for (const std::string& origin : command.origins) {
    const auto spectrum = edition->FindOutdated(origin);
    if (!spectrum) continue;
    if (edition == edition_.get()) {
      quality_->ForgetMasses();
      Amend(SpectrumChange::kRecalibrated, *spectrum);
    } else {
      switch_->Recalibrate(*spectrum);
    }
  }
  edition->NoteRecalibrated(command.completes);
  return {};
}

Outcome Study::Do(command::InstallColumns& command) {
  Edition* edition = EditionNumbered(command.edition);
  Batch batch = store_.NewBatch();
  if (edition == nullptr || !edition->Install(std::move(command.rebuilt), batch)) return {.stale = true};
  Write(batch);
  return {};
}

// Peptides.

Outcome Study::Do(command::SetIdentifications& command) {
  const auto& [run, found, peptides] = command;
  if (!Current(run)) return {.stale = true};
  command.found.set_first_feature(record_.last_run_feature() + 1);
  record_.set_last_run_feature(record_.last_run_feature() + 2 * static_cast<uint64_t>(found.matches_size()));
  const bool failed = !found.failure().empty();
  v1::Event event = NewEvent(failed ? "search.failed" : "search.finished", record_.name(),
                             failed ? found.failure() + "; its features are kept" : found.source());
  event.set_spectrum(run.id());
  event.set_source(run.acquisition().source());
  if (!failed) event.set_peptides(peptides);
  Batch batch = store_.NewBatch();
  batch.Put(keys::Identifications(run.id()), found);
  ForgetLinks();
  Write(batch, {event});
  return {};
}

Outcome Study::Do(command::SetImportProblems& command) {
  link_cache_ = std::make_shared<LinkCache>(std::move(command.problems));
  return {};
}

Outcome Study::Do(command::NoteLinks& command) {
  if (command.version != link_cache_->version) return {.stale = true};
  const LinkedRuns& linked = command.links->linked;
  uint64_t transfers = 0;
  for (const LinkedRuns::Run& run : linked.runs) transfers += run.transfers;
  // A restart links the same runs again, which is no news.
  if (record_.linked_features() == linked.columns.size() && record_.linked_transfers() == transfers) return {};
  record_.set_linked_features(linked.columns.size());
  record_.set_linked_transfers(transfers);
  v1::Event event =
      NewEvent("study.linked", record_.name(),
               fmt::format("{} runs, {} features, {} transfers", linked.runs.size(), linked.columns.size(), transfers));
  event.set_features(record_.linked_features());
  Batch batch = store_.NewBatch();
  Write(batch, {event});
  return {};
}

// Changing the method.

void Study::StartSwitch(v1::Edition next) {
  switch_ = std::make_unique<EditionSwitch>(store_, std::move(next), [this](Batch& batch) { Write(batch); });
}

void Study::BeginEdition(const Settings& method) {
  Batch batch = store_.NewBatch();
  if (switch_) switch_->Abandon(batch);
  StartSwitch(NewEdition(store_, method, batch));
  Write(batch,
        {NewEvent("study.reprocessing", record_.name(), Counted(edition_->record().spectra(), "spectrum", "spectra"))});
}

void Study::SwitchEditions() {
  Batch batch = store_.NewBatch();
  edition_ = switch_->Finish(*edition_, batch);
  switch_.reset();
  ForgetLinks();
  // The metrics have another meaning now, but the mass scale is the same one.
  v1::QcState fresh;
  fresh.mutable_anchors()->Swap(record_.mutable_qc()->mutable_anchors());
  *record_.mutable_qc() = std::move(fresh);
  quality_->ForgetMasses();
  v1::Event event = NewEvent("study.reprocessed", record_.name());
  event.set_features(edition_->columns().Count(record_));
  Write(batch, {event});
}

Outcome Study::Do(command::ReplaceMethod& command) {
  if (edition_->record().spectra() > 0) return {.stale = true};
  BeginEdition(command.method);
  SwitchEditions();
  return {};
}

Outcome Study::Do(command::BeginEdition& command) {
  if (command.raw_losses != raw_losses_) return {.stale = true};
  BeginEdition(command.method);
  return {};
}

Outcome Study::Do(command::CommitToNextEdition& command) {
  if (!switch_ || switch_->version() != command.edition_switch) return {.stale = true};
  Columns::ReserveIds(command.result, record_);
  if (const auto judged = Current(command.result.spectrum))
    QualityMonitor::KeepFindings(*judged, command.result.spectrum);
  switch_->Put(std::move(command.result));
  return {};
}

Outcome Study::Do(command::FinishEdition& command) {
  if (!switch_ || switch_->version() != command.edition_switch) return {.stale = true};
  Outcome lacking{.spectra = switch_->Follow(*edition_, std::move(command.origins))};
  if (command.complete && lacking.spectra.empty()) switch_->next().PutOffColumns(false);
  if (command.complete && switch_->in_step()) SwitchEditions();
  return lacking;
}

}  // namespace peakd
