#include "daemon/pipeline/identifier.h"

#include <sys/resource.h>
#include <unistd.h>

#include "daemon/pipeline/raw_archive.h"
#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/input_file.h"

namespace peakd {
namespace {

std::string Describe(std::span<const Modification> sites) {
  std::string text;
  for (const Modification& site : sites) text += fmt::format("{}{:+}", site.residue, site.shift);
  return text + " ";
}

std::string Describe(const SearchOptions& search) {
  return fmt::format("{} {} {} {} {}{}", EngineName(search.engine),
                     ToleranceText(search.precursor_tolerance.value_or(Tolerance())),
                     ToleranceText(search.fragment_tolerance), search.missed_cleavages, Describe(search.fixed),
                     Describe(search.variable));
}

// Empty if that fails: the search will say why.
template <typename Find>
std::string OrEmpty(const Find& find) {
  try {
    return find();
  } catch (const InputError&) {
    return {};
  }
}

v1::Identifications Search(const RawAcquisition& run, const SearchOptions& options, const std::stop_token& stop) {
  v1::Identifications found;
  found.set_source(EngineName(options.engine));
  Hits hits = SearchRun(run, options, stop);

  AddMatches(std::move(hits.hits), true, found);
  KeepDescriptions(hits, found);
  return found;
}

// Only files of the same type as one of the runs are taken for runs.
void AddRivals(const std::vector<std::string>& others, std::vector<std::string>& sources) {
  const auto type = [](const std::string& source) { return Lower(std::filesystem::path(source).extension().string()); };
  std::set<std::string> types;
  for (const std::string& source : sources) types.insert(type(source));
  std::ranges::copy_if(others, std::back_inserter(sources),
                       [&](const std::string& other) { return types.contains(type(other)); });
}

}  // namespace

Identifier::Identifier(Store& store, Ledger& ledger, std::function<void(const std::string&)> report,
                       std::vector<std::string> elsewhere)
    : store_(store),
      ledger_(ledger),
      report_(std::move(report)),
      elsewhere_(std::move(elsewhere)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

std::function<bool()> Identifier::Sweep() {
  const std::scoped_lock lock(mutex_);
  changed_.notify_one();
  return [this, request = ++requested_] { return served_ >= request; };
}

void Identifier::Run(const std::stop_token& stop) {
  setpriority(PRIO_PROCESS, gettid(), 10);  // The engines inherit it.
  std::map<std::string, std::string> faults;
  for (std::unique_lock lock(mutex_); !stop.stop_requested();) {
    changed_.wait_for(lock, stop, std::chrono::milliseconds(500), [this] { return served_ != requested_; });
    const uint64_t request = requested_;
    lock.unlock();
    for (const std::string& name : ledger_.Names()) {
      try {
        if (!stop.stop_requested()) Visit(name, stop);
        faults.erase(name);
      } catch (const std::exception& error) {
        studies_[name].runs_version = 0;
        if (std::exchange(faults[name], error.what()) != error.what())
          report_(fmt::format("the runs of study '{}' are held up: {}", name, error.what()));
      }
    }
    lock.lock();
    served_ = request;
  }
}

void Identifier::Visit(const std::string& name, const std::stop_token& stop) {
  std::optional<RunRules> rules;
  uint64_t version = 0;
  ledger_.With(name, [&](const Study& study) {
    if (study.edition().membership().kind == v1::KIND_LC_MS) rules = study.profile().runs;
    version = study.runs_version();
  });
  if (!rules) return;
  Progress& progress = studies_[name];
  bool changed = progress.imports.Refresh(rules->results, rules->code_page) || version != progress.runs_version;
  const std::string& fasta = rules->search.fasta;
  const std::string stamp = fasta + FileStamp(fasta);
  const std::string engine = OrEmpty([&] { return FindEngine(rules->search.engine); });
  if (stamp != progress.fasta_stamp || engine != progress.engine) {
    progress.fasta_hash =
        fasta.empty() ? "" : OrEmpty([&] { return ContentHash({.frame = ReadFile(fasta, limits::kTextBytes)}); });
    progress.fasta_stamp = stamp;
    progress.engine = engine;
    progress.tried.clear();
    changed = true;
  }
  if (!changed) return;
  progress.runs_version = version;
  Identify(name, ledger_.View(name), *rules, stop);

  StudyView view;
  ledger_.With(name, [&](const Study& study) {
    view = study.View();
    version = study.runs_version();
  });
  if (!view.links || stop.stop_requested()) return;
  const auto links = view.links();
  ledger_.With(name, [&](Study& study) { study.NoteLinks(version, *links); });
  ledger_.Flush();
}

void Identifier::Identify(const std::string& name, const StudyView& view, const RunRules& rules,
                          const std::stop_token& stop) {
  Progress& progress = studies_[name];
  std::vector<v1::Spectrum> runs = view.spectra();
  std::erase_if(runs, [](const v1::Spectrum& run) { return run.kind() != v1::KIND_LC_MS; });
  std::vector<std::string> sources;
  sources.reserve(runs.size());
  for (const v1::Spectrum& run : runs) sources.push_back(run.acquisition().source());
  AddRivals(elsewhere_, sources);
  ledger_.With(name, [&](Study& study) { study.SetImportProblems(progress.imports.Problems(sources)); });

  for (const v1::Spectrum& run : runs) {
    const std::string& source = run.acquisition().source();
    const std::string imported = progress.imports.KeyFor(source, sources);
    if (imported.empty() && (rules.search.fasta.empty() || run.quality().fragment_scans() == 0)) {
      // Results that are taken out of their file go, unless the file is only away or broken.
      const auto stored = store_.Get(keys::Identifications(run.id()));
      if (stored && stored->imported() && progress.imports.Reads(*stored))
        ledger_.With(name, [&](Study& study) { study.SetIdentifications(run, {}); });
      continue;
    }
    const Label& label = rules.link.label;
    const std::string key =
        ContentHash({.frame = imported.empty() ? progress.fasta_hash + Describe(rules.search)
                                               : imported + Describe(label.fixed) + Describe(label.heavy)});
    const StoreReader store = store_.Freeze();
    const auto stored = store.Get(keys::Identifications(run.id()));
    const bool good = stored && stored->failure().empty();
    if (stored && stored->key() == key && (good || progress.tried.contains(run.id()))) continue;
    // Good results stand while their database is away, and once the spectra themselves have expired.
    const bool has_raw = store.Has(keys::Raw(run.id()));
    if (good && imported.empty() && (progress.fasta_hash.empty() || progress.engine.empty() || !has_raw)) continue;
    progress.tried.insert(run.id());
    // A failure is recorded beside the matches that the run had.
    const bool had_matches = stored && stored->matches_size() > 0;
    v1::Identifications found = had_matches ? *stored : v1::Identifications();
    try {
      const auto load = [&] {
        if (!has_raw && (imported.empty() || had_matches))
          throw InputError("its fragment spectra were not kept; send the run again under a new name");
        return has_raw ? LoadRaw(store, run) : RawAcquisition();
      };
      found =
          imported.empty() ? Search(load(), rules.search, stop) : progress.imports.For(source, sources, label, load);
      found.set_imported(!imported.empty());
    } catch (const StoreError&) {
      progress.tried.erase(run.id());
      throw;
    } catch (const std::exception& error) {
      found.set_failure(Printable(error.what()));
    }
    if (stop.stop_requested()) return;
    found.set_key(key);
    ledger_.With(name, [&](Study& study) { study.SetIdentifications(run, std::move(found)); });
    ledger_.Flush();
  }
}

}  // namespace peakd
