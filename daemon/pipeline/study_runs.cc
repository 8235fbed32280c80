// The part of Study that concerns LC-MS runs.
#include <atomic>

#include "daemon/pipeline/run_links.h"
#include "daemon/pipeline/study.h"

namespace peakd {

void Study::ForgetLinks() {
  // Unique in the process, so that a study that is loaded anew never repeats one.
  static std::atomic<uint64_t> last_version = 0;
  runs_version_ = ++last_version;
  links_ = nullptr;
}

uint64_t Study::FeatureCount() const {
  return edition_->membership().kind == v1::KIND_LC_MS ? record_.linked_features() : edition_->FeatureCount();
}

void Study::NumberFeatures(Result& result) {
  if (result.spectrum.kind() != v1::KIND_LC_MS) return;
  result.spectrum.set_first_feature(record_.last_run_feature() + 1);
  record_.set_last_run_feature(record_.last_run_feature() + result.peaks.mz_size());
}

void Study::SetIdentifications(const v1::Spectrum& run, v1::Identifications found) {
  const auto current = edition_->Find(run.acquisition().origin());
  if (!current || current->id() != run.id()) return;
  found.set_first_feature(record_.last_run_feature() + 1);
  record_.set_last_run_feature(record_.last_run_feature() + 2 * static_cast<uint64_t>(found.matches_size()));
  const bool failed = !found.failure().empty();
  v1::Event event = Announce(failed ? "search.failed" : "search.finished",
                             failed ? found.failure() + "; its features are kept" : found.source());
  event.set_spectrum(run.id());
  event.set_source(run.acquisition().source());
  if (!failed) event.set_peptides(CountPeptides(found, profile_->runs.fdr));
  Batch batch = store_.NewBatch();
  batch.Put(keys::Identifications(run.id()), found);
  ForgetLinks();
  Write(batch, {event});
}

void Study::SetImportProblems(std::vector<std::string> problems) {
  if (problems == import_problems_) return;
  import_problems_ = std::move(problems);
  ForgetLinks();
}

void Study::NoteLinks(uint64_t runs_version, const RunLinks& links) {
  uint64_t transfers = 0;
  for (const LinkedRuns::Run& run : links.linked.runs) transfers += run.transfers;
  // A restart links the same runs again, which is no news.
  if (runs_version != runs_version_ ||
      (record_.linked_features() == links.linked.columns.size() && record_.linked_transfers() == transfers))
    return;
  record_.set_linked_features(links.linked.columns.size());
  record_.set_linked_transfers(transfers);
  v1::Event event = Announce("study.linked", fmt::format("{} runs, {} features, {} transfers", links.runs.size(),
                                                         record_.linked_features(), transfers));
  event.set_features(record_.linked_features());
  Batch batch = store_.NewBatch();
  Write(batch, {event});
}

}  // namespace peakd
