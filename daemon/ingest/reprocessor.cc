#include "daemon/ingest/reprocessor.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/ingest/crash_guard.h"
#include "daemon/process/result.h"
#include "daemon/runtime/log.h"
#include "daemon/study/catch_up.h"
#include "daemon/study/command.h"
#include "daemon/study/edition_switch.h"
#include "daemon/study/stored_edition.h"
#include "daemon/study/study_view.h"
#include "protocol/errors.h"
#include "store/raw_archive.h"

namespace peakd {
namespace {

// What a record had on arrival, and what users added.
v1::Spectrum Unprocessed(v1::Spectrum spectrum) {
  SetState(spectrum, v1::STATE_UNSPECIFIED);
  spectrum.clear_quality();
  spectrum.clear_calibration();
  return spectrum;
}

// The origins at which the next edition of a view differs from the one in use.
std::vector<std::string> OriginsOutOfStep(const StudyView& view, const StoredEdition& next) {
  std::vector<std::string> origins;
  view.edition.ForEach([&](const v1::Spectrum& spectrum) {
    const auto twin = next.Find(spectrum.acquisition().origin());
    if (!twin || !IsInStep(spectrum, *twin)) origins.push_back(spectrum.acquisition().origin());
  });
  next.ForEach([&](const v1::Spectrum& twin) {
    if (!view.edition.Find(twin.acquisition().origin())) origins.push_back(twin.acquisition().origin());
  });
  return origins;
}

}  // namespace

Reprocessor::Reprocessor(Store& store, StudyWriter& writer, Scheduler& scheduler)
    : store_(store), writer_(writer), lane_(scheduler, Priority::kBackground) {
  if (!idle()) lane_.Post([this] { CompleteAll(); });
}

void Reprocessor::Begin(const std::string& study, const Settings& method) {
  for (bool begun = false; !begun;) {
    const StudyView view = writer_.views().View(study);
    view.edition.ForEach([&](const v1::Spectrum& spectrum) {
      if (spectrum.raw_kept() || spectrum.state() == v1::STATE_FAILED) return;
      throw UsageError(
          "study '{}' cannot be reprocessed, because the raw input of {} was not kept; send the files to a new study",
          study, spectrum.acquisition().source());
    });
    begun = !writer_.Run(study, command::BeginEdition{method, view.state->raw_losses}).stale;
  }
  lane_.Post([this] { CompleteAll(); });
}

bool Reprocessor::idle() const {
  return std::ranges::none_of(writer_.views().States(), [](const auto& state) { return state->next.has_value(); });
}

void Reprocessor::CompleteAll() {
  const std::stop_token stop = lane_.stop_token();
  try {
    while (!idle() && !stop.stop_requested()) {
      for (const std::string& name : writer_.views().Names()) Complete(name, stop);
    }
  } catch (const std::exception& error) {
    LogWarning(fmt::format("reprocessing is held up: {}", error.what()));
    lane_.PostAfter(std::chrono::seconds(10), [this] { CompleteAll(); });
  }
}

void Reprocessor::Complete(const std::string& name, const std::stop_token& stop) {
  constexpr ptrdiff_t kPerCommand = 64;
  std::optional<StudyView> view = writer_.views().View(name);
  const std::shared_ptr<const StudyState> first = view->state;
  if (!first->next) return;
  const std::vector<std::string> origins = OriginsOutOfStep(*view, first->next->stored.In(view->edition.store()));
  view.reset();

  Processor processor;
  for (auto next = origins.begin(); !stop.stop_requested();) {
    const auto end = next + std::min(kPerCommand, origins.end() - next);
    const Outcome lacking =
        writer_.Run(name, command::FinishEdition{first->edition_switch, {next, end}, end == origins.end()});
    if (lacking.stale) return;
    next = end;
    for (const v1::Spectrum& spectrum : lacking.spectra) {
      if (stop.stop_requested() || !Reprocess(name, *first, spectrum, processor)) return;
    }
    if (next != origins.end() || !lacking.spectra.empty()) continue;
    // What needs all the spectra is done once they are all there.
    const StudyView latest = writer_.views().View(name);
    if (!latest.state->next) return;
    CatchUp(
        *latest.state->next, latest.edition.store(), [&](Command command) { writer_.Run(name, std::move(command)); },
        stop);
  }
}

bool Reprocessor::Reprocess(const std::string& name, const StudyState& state, const v1::Spectrum& spectrum,
                            Processor& processor) {
  Result result{spectrum};
  CrashGuard guard(store_, fmt::format("reprocess {}", spectrum.id()));
  if (guard.exhausted()) {
    SetState(result.spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, guard.Reason());
  } else if (const StoreReader store = store_.AsOfNow(); store.Has(keys::Raw(spectrum.id()))) {
    guard.Begin();
    result = processor.Process(LoadRaw(store, spectrum), *state.next->stored.method(), Unprocessed(spectrum));
  } else if (spectrum.state() != v1::STATE_FAILED) {
    // Or it has been replaced just now, and then this result is never used.
    SetState(result.spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE,
             "its raw input was not kept, so it cannot have the study's new method; send it again under a new name");
  }
  return !writer_.Run(name, command::CommitToNextEdition{state.edition_switch, std::move(result)}).stale;
}

}  // namespace peakd
