#include "daemon/export/roster.h"
#include "daemon/export/snapshot.h"
#include "daemon/pipeline/identifier.h"
#include "daemon/service/commands.h"
#include "protocol/console.h"
#include "protocol/json.h"
#include "protocol/staged_folder.h"
#include "protocol/temporary_folder.h"
#include "protocol/text.h"
#include "watchers/formats/sample_sheet.h"

namespace peakd {
namespace {

std::vector<Candidate> FindAll(const std::vector<std::string>& inputs, const DiscoveryOptions& options) {
  std::vector<Candidate> all;
  for (const std::string& input : inputs) {
    try {
      std::vector<Candidate> found = FindCandidates(input, options);
      if (found.empty()) PrintMessage(fmt::format("note: {} holds no acquisitions", Printable(input)));
      std::ranges::move(found, std::back_inserter(all));
    } catch (const InputError&) {
      all.push_back({Resolve(input), Candidate::Layout::kFile, Resolve(input)});  // Reading it gives the reason.
    }
  }
  return all;
}

void Ingest(const std::vector<Candidate>& candidates, const std::string& study, const StudySettings& settings,
            Pipeline& pipeline) {
  Progress progress("processed");
  const ReadingSink submit = [&](Reading reading) {
    const std::string origin = reading.acquisition.header.origin();
    const bool duplicate = pipeline.Submit({study}, std::move(reading)).duplicate();
    if (duplicate) PrintMessage(fmt::format("note: {} is the same as an earlier input and counts once", origin));
    return duplicate;
  };
  for (size_t i = 0; i < candidates.size(); ++i) {
    if (!ReadOrReport(candidates[i], settings.reading, submit)) {
      PrintMessage(fmt::format("note: {} is no acquisition and was left out", NamesOf(candidates[i]).source()));
    }
    progress.Show(i + 1 - std::min(i + 1, pipeline.queued().leases), candidates.size());
  }
}

void Report(const StudyView& view, const v1::Manifest& manifest, const std::string& out) {
  std::set<std::string> warnings(manifest.warnings().begin(), manifest.warnings().end());
  size_t accepted = 0;
  for (const Roster::Entry& entry : DrawUpRoster(view).entries) {
    const v1::Spectrum& spectrum = entry.spectrum;
    for (const std::string& warning : spectrum.acquisition().warnings()) warnings.insert(warning);
    if (spectrum.state() == v1::STATE_ACCEPTED) {
      ++accepted;
    } else {
      PrintMessage(fmt::format("{}: {}: {}", EnumWord(v1::State_descriptor(), spectrum.state()), entry.source,
                               spectrum.reason()));
    }
  }
  for (const std::string& warning : warnings) PrintMessage("warning: " + warning);
  PrintMessage(fmt::format("{} of {} spectra accepted; {} samples by {} features written to {}", accepted,
                           manifest.spectra(), manifest.samples(), manifest.features(), Printable(out)));
}

}  // namespace

int RunBatch(const ConfigSources& sources, const std::vector<std::string>& inputs, const std::string& out) {
  const Configuration config = RequireConfiguration(sources);
  const StudySettings& settings = config.defaults;
  const std::string study = "batch";
  const auto sheet = settings.sheet
                         ? std::optional(ReadSampleSheet(*settings.sheet, settings.reading.options.encoding()))
                         : std::nullopt;
  std::vector<Candidate> candidates = FindAll(inputs, settings.discovery);
  std::erase_if(candidates, [&](const Candidate& candidate) {
    const std::string& results = settings.profile->runs.results;
    return (settings.sheet && candidate.path == Resolve(*settings.sheet)) ||
           (!results.empty() && candidate.path == Resolve(results));
  });

  const TemporaryFolder scratch;
  Store store(scratch.path(), {.scratch = true});
  Ledger ledger(store, [&](const std::string& /*study*/) { return settings.profile; }, {});
  ledger.Open(study);
  if (sheet) ledger.With(study, [&](Study& target) { target.SetSheet(*sheet, std::nullopt); });
  StagedFolder staged(out, std::string(kManifestName));
  {
    std::atomic<bool> stuck = false;
    PipelineOptions options = config.pipeline;
    options.spool = {.keep_raw = false, .recoverable = false, .keep_runs = settings.profile->runs.Identifies()};
    // A short queue keeps the samples in cache and the memory small.
    options.queue_bytes = std::min(options.queue_bytes, options.workers * (size_t{48} << 20U));
    Pipeline* running = nullptr;
    options.report = [&](const std::string& fault) {
      PrintMessage(fault);
      stuck = true;
      running->Close();
    };
    Pipeline pipeline(store, ledger, options);
    running = &pipeline;
    Ingest(candidates, study, settings, pipeline);
    while (!pipeline.WaitUntilIdle(std::chrono::milliseconds(100))) {
      if (stuck)
        throw Error("the working files in {} cannot be written; make room there, or set TMPDIR",
                    scratch.path().string());
    }
  }
  if (settings.profile->runs.Identifies()) {
    Identifier identifier(store, ledger, [](const std::string& fault) { PrintMessage(fault); });
    for (const auto done = identifier.Sweep(); !done();) std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }

  // Ids follow arrival, which threads make a matter of chance.
  StudyView view = ledger.View(study);
  view.renumbered = true;
  const v1::Manifest manifest = WriteSnapshot(view, staged.path());
  staged.Publish(false);
  Report(view, manifest, out);
  if (manifest.samples() == 0) throw Error("no input could be used; the reasons are above and in spectra.tsv");
  return 0;
}

}  // namespace peakd
