#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>

#include "daemon/commands/commands.h"
#include "daemon/commands/offline_study.h"
#include "daemon/commands/shard.h"
#include "daemon/commands/summary.h"
#include "daemon/configuration/configuration.h"
#include "daemon/configuration/study_settings.h"
#include "daemon/ingest/pipeline.h"
#include "daemon/settings/daemon_options.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/candidate.h"
#include "watchers/discovery.h"
#include "watchers/formats/reading.h"

namespace peakd {
namespace {

constexpr size_t kMostReaders = 8;

std::vector<Candidate> FindAll(const std::vector<std::string>& inputs, const DiscoveryOptions& options) {
  std::vector<Candidate> all;
  std::vector<std::string> notes;
  for (const std::string& input : inputs) {
    try {
      std::vector<Candidate> found = FindCandidates(input, options);
      if (found.empty()) notes.push_back(Printable(input) + " holds no acquisitions");
      std::ranges::move(found, std::back_inserter(all));
    } catch (const InputError&) {
      all.push_back({Resolve(input), Candidate::Layout::kFile, Resolve(input)});  // Reading it gives the reason.
    }
  }
  PrintSome("note", notes);
  return all;
}

// Lets threads work side by side on numbered items, and hand in their results in the order of the numbers.
class Turns {
 public:
  // Throws Busy once another has given up.
  void Await(size_t item) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return current_ == item || abandoned_; });
    if (abandoned_) throw Busy("the batch has failed");
  }

  void Pass(bool abandon = false) {
    const std::scoped_lock lock(mutex_);
    ++current_;
    abandoned_ = abandoned_ || abandon;
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t current_ = 0;
  bool abandoned_ = false;
};

// The order of submission is that of the candidates, so that the control charts do not depend on thread timing.
void Ingest(const std::vector<Candidate>& candidates, const std::string& study, const StudySettings& settings,
            size_t readers, Pipeline& pipeline) {
  std::optional<Progress> progress("processed");
  std::vector<std::string> notes;  // Added to only in turn.
  Turns turns;
  std::atomic<size_t> next = 0;
  const auto take = [&](size_t i) {
    const bool taken = ReadOrReport(candidates[i], settings.reading, [&](Reading reading) {
      turns.Await(i);
      const std::string origin = reading.acquisition.header.origin();
      const bool duplicate = pipeline.Submit({study}, std::move(reading)).duplicate();
      if (duplicate) notes.push_back(origin + " is the same as an earlier input and counts once");
      return duplicate;
    });
    turns.Await(i);
    if (!taken) notes.push_back(NamesOf(candidates[i]).source() + " is no acquisition and was left out");
    progress->Show(i + 1 - std::min(i + 1, pipeline.queued().leases), candidates.size());
    turns.Pass();
  };
  std::exception_ptr first_fault;
  std::once_flag failed;
  std::vector<std::jthread> threads(readers);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      try {
        for (size_t i = 0; (i = next++) < candidates.size();) take(i);
      } catch (...) {
        std::call_once(failed, [&] { first_fault = std::current_exception(); });
        turns.Pass(true);
      }
    });
  }
  threads.clear();
  progress.reset();
  PrintSome("note", notes);
  if (first_fault) std::rethrow_exception(first_fault);
}

}  // namespace

int RunBatch(const ConfigSources& sources, const std::vector<std::string>& inputs, const std::string& shard,
             const OfflineOutput& output) {
  const Configuration config = RequireConfiguration(sources);
  const StudySettings& settings = config.defaults;
  if (!shard.empty() && output.store.empty())
    throw UsageError("a shard is for peakd merge; give --store DIR to keep it");
  for (const std::string& input : inputs) {
    // Its failure would be listed by one shard at most, and its spectra be missing from all.
    if (!shard.empty() && !std::filesystem::exists(input))
      throw Error("{}: no such file or folder; check the path, and that its disk is mounted", Printable(input));
  }
  std::vector<Candidate> candidates = FindAll(inputs, settings.discovery);
  std::erase_if(candidates, [&](const Candidate& candidate) {
    const std::string& results = settings.rules->runs.results;
    return (settings.sheet && candidate.path == Resolve(*settings.sheet)) ||
           (!results.empty() && candidate.path == Resolve(results));
  });
  if (output.snapshot.empty() &&
      std::ranges::none_of(candidates, [](const Candidate& c) { return std::filesystem::exists(c.path); }))
    throw Error("no input could be found; check the paths, and that their disk is mounted");
  OfflineStudy study(output, settings);
  const auto elsewhere = shard.empty() ? std::vector<std::string>() : KeepShard(shard, candidates, study.store());
  {
    std::atomic<bool> stuck = false;
    PipelineOptions options = config.pipeline;
    const bool keep_raw = !output.store.empty() && options.spool.keep_raw;
    options.spool = {
        .keep_raw = keep_raw, .recoverable = keep_raw, .keep_runs = keep_raw || settings.rules->runs.Identifies()};
    // A short queue keeps the samples in cache and the memory small.
    options.queue_bytes = std::min(options.queue_bytes, options.workers * (size_t{48} << 20U));
    options.queue_length = 5 * options.workers;
    Pipeline* running = nullptr;
    options.report = [&](const std::string& fault) {
      PrintMessage(fault);
      stuck = true;
      running->Close();
    };
    Pipeline pipeline(study.store(), study.writer(), study.scheduler(), options);
    running = &pipeline;
    Ingest(candidates, study.name(), settings, std::min<size_t>(options.workers, kMostReaders), pipeline);
    while (!pipeline.WaitUntilIdle(std::chrono::milliseconds(100))) {
      if (stuck)
        throw Error("the working files in {} cannot be written; make room there, or set TMPDIR",
                    study.folder().string());
    }
  }
  study.Finish(config.pipeline.workers, elsewhere);
  return 0;
}

}  // namespace peakd
