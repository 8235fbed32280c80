#include "daemon/commands/offline_study.h"

#include <fmt/format.h>

#include <thread>

#include "daemon/commands/summary.h"
#include "daemon/export/snapshot.h"
#include "daemon/identify/identifier.h"
#include "daemon/study/command.h"
#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "protocol/text.h"
#include "watchers/tables/sample_sheet.h"

namespace peakd {

OfflineStudy::OfflineStudy(const OfflineOutput& output, const StudySettings& settings)
    : output_(output), rules_(settings.rules) {
  if (output.snapshot.empty() && output.store.empty())
    throw UsageError("give --out DIR for a snapshot, or --store DIR for a store");
  ValidateStudyName(output.study);
  const auto sheet = settings.sheet
                         ? std::optional(ReadSampleSheet(*settings.sheet, settings.reading.options.encoding()))
                         : std::nullopt;
  if (output.store.empty()) {
    scratch_.emplace();
  } else {
    kept_.emplace(output.store);
  }
  if (!output.snapshot.empty()) snapshot_.emplace(output.snapshot, std::string(kManifestName));
  cleanup_.Add(folder());
  if (snapshot_) cleanup_.Add(snapshot_->path());
  store_.emplace(folder(), StoreOptions{.scratch = true});
  auto at_first = std::make_shared<StudyRules>(*rules_);
  at_first->puts_off_columns = true;
  writer_.emplace(
      *store_, scheduler_, [at_first](const std::string& /*study*/) { return at_first; }, nullptr);
  writer_->Open(name());
  if (sheet) writer_->Run(name(), command::SetSheet{*sheet});
}

void OfflineStudy::Finish(size_t threads, const std::vector<std::string>& elsewhere) {
  writer_->Run(name(), command::SetRules{rules_});
  if (rules_->runs.Identifies()) {
    Identifier identifier(
        *store_, *writer_, scheduler_, [](const std::string& fault) { PrintMessage(fault); }, elsewhere);
    for (const auto done = identifier.Sweep(); !done();) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  const uint64_t spectra = writer_->views().Settled(name()).edition.record().spectra();
  bool empty = false;
  if (snapshot_) {
    StudyView view = writer_->views().Settled(name());
    view.renumbered = true;  // Ids follow arrival, which threads make a matter of chance.
    view.threads = threads;
    const Roster roster = DrawUpRoster(view);
    const v1::Manifest manifest = WriteSnapshot(view, roster, snapshot_->path());
    snapshot_->Publish(false);
    PrintSummary(view, roster, manifest, output_.snapshot);
    empty = manifest.samples() == 0;
  }
  if (kept_) {
    writer_.reset();
    store_->Flush();
    store_.reset();
    kept_->Publish();
    PrintMessage(fmt::format("{} spectra stored in {}, as the study '{}'", spectra, Printable(output_.store), name()));
  }
  if (empty) throw Error("no input could be used; the reasons are above and in spectra.tsv");
}

}  // namespace peakd
