#include <fmt/format.h>

#include "daemon/service/offline_study.h"
#include "protocol/console.h"

namespace peakd {
namespace {

// A study of another store.
struct Source {
  std::string folder;
  v1::Study study;
};

Store Open(const std::string& folder) { return Store(StoreIn(folder), {.read_only = true}); }

// One store is open at a time, since there may be hundreds.
std::vector<Source> FindSources(const std::vector<std::string>& folders, const std::vector<std::string>& from) {
  std::vector<Source> sources;
  std::map<uint64_t, std::set<uint64_t>> shards;
  for (const std::string& folder : folders) {
    const Store store = Open(folder);
    store.Scan(keys::SpoolEntries(), [&](std::string_view /*id*/, const v1::SpoolEntry& /*entry*/) -> bool {
      throw Error(
          "{} has spectra that are not processed yet; run peakctl wait before stopping its daemon or taking its backup",
          Printable(folder));
    });
    if (const uint64_t count = store.Count(keys::ShardCount())) shards[count].insert(store.Count(keys::Shard()));
    std::vector<std::string> names;
    const size_t before = sources.size();
    store.Scan(keys::Studies(), [&](std::string_view /*key*/, const v1::Study& study) {
      names.push_back(study.name());
      if (from.empty() || std::ranges::count(from, study.name()) > 0) sources.push_back({folder, study});
      return true;
    });
    if (sources.size() == before || (from.empty() && names.size() > 1))
      throw UsageError("{} has the studies: {}; say which to take with --from", Printable(folder),
                       fmt::join(names, ", "));
  }
  for (const auto& [count, present] : shards) {
    for (uint64_t index = 1; index <= count; ++index) {
      if (!present.contains(index))
        throw Error("shard {} of {} is not among the inputs; run it again, and name all of them", index, count);
    }
  }
  return sources;
}

Settings MethodOf(const Source& source) {
  return OfScope(Complete(FromList(source.study.edition().method())), SettingInfo::Scope::kMethod);
}

void RequireOneMethod(const std::vector<Source>& sources, const Settings& given) {
  const Settings method = MethodOf(sources[0]);
  const auto require = [&](const Settings& other, const std::string& whose) {
    for (const auto& [key, values] : other) {
      if (values == method.at(key)) continue;
      throw UsageError("{} is '{}' in {} and '{}' in {}, and one study has one method; reprocess one of them", key,
                       fmt::join(method.at(key), ","), Printable(sources[0].folder), fmt::join(values, ","),
                       Printable(whose));
    }
  };
  for (const Source& source : sources) require(MethodOf(source), source.folder);
  require(given, "the settings of this command");
}

// The rows of all, each once, under the columns of all.
void AddRows(const v1::Sheet& sheet, v1::Sheet& joined, std::set<std::map<std::string, std::string>>& seen) {
  constexpr int kFixedColumns = 3;
  std::vector<int> places;
  for (int i = 0; i < sheet.columns_size(); ++i) {
    const auto& columns = joined.columns();
    places.push_back(
        i < kFixedColumns ? i : static_cast<int>(std::ranges::find(columns, sheet.columns(i)) - columns.begin()));
    if (places.back() == columns.size()) joined.add_columns(sheet.columns(i));
  }
  for (const v1::Sheet::Row& row : sheet.rows()) {
    std::map<std::string, std::string> cells;
    for (int i = 0; i < row.cells_size(); ++i) cells[joined.columns(places[i])] = row.cells(i);
    if (!seen.insert(cells).second) continue;
    v1::Sheet::Row& added = *joined.add_rows();
    added.set_line(row.line());
    for (const std::string& column : joined.columns()) added.add_cells(cells[column]);
  }
  for (v1::Sheet::Row& row : *joined.mutable_rows()) {
    while (row.cells_size() < joined.columns_size()) row.add_cells("");
  }
}

// What one copy of a spectrum has and the other lacks is kept, so that the order of the stores does not matter.
void Reconcile(const v1::Spectrum& copy, const std::optional<v1::Identifications>& found, OfflineStudy& target) {
  if (!copy.excluded() && !found) return;
  const bool unidentified =
      target.store().Get(keys::Identifications(copy.id())).value_or(v1::Identifications()).matches().empty();
  target.ledger().With(target.name(), [&](Study& study) {
    const v1::Spectrum twin = study.Find(std::to_string(copy.id()));
    if (found && unidentified) study.SetIdentifications(twin, *found);
    if (copy.excluded() && !twin.excluded()) study.SetExcluded(twin, true, copy.exclusion_note());
  });
  target.ledger().Flush();
}

// Returns the number of duplicates.
size_t CopySpectra(const Store& from, const Source& source, Spool& spool, OfflineStudy& target) {
  const uint32_t edition = source.study.edition().number();
  const uint32_t study_id = target.ledger().Open(target.name()).study_id;
  const std::string label = Printable(Resolve(source.folder).filename().string());
  size_t duplicates = 0;
  from.Scan(keys::Spectra(edition), [&](std::string_view /*origin*/, const v1::Spectrum& spectrum) {
    Result result{spectrum};
    const auto found = from.Get(keys::Identifications(spectrum.id()));
    if (!spool.Adopt(study_id, from, label, result.spectrum)) {
      Reconcile(result.spectrum, found, target);
      ++duplicates;
      return true;
    }
    if (spectrum.state() != v1::STATE_FAILED) result.peaks = from.Require(keys::Peaks(edition, spectrum.id()));
    result.background = from.Get(keys::Background(edition, spectrum.id()));
    target.ledger().With(target.name(), [&](Study& study) {
      study.Adopt(result);
      if (found) study.SetIdentifications(result.spectrum, *found);
    });
    target.ledger().Flush();
    return true;
  });
  return duplicates;
}

}  // namespace

int Merge(const ConfigSources& sources, const std::vector<std::string>& stores, const std::vector<std::string>& from,
          const OfflineOutput& output) {
  const Configuration config = RequireConfiguration(sources);
  const std::vector<Source> studies = FindSources(stores, from);
  // Files of masses have been read by now, as they were for the stored methods.
  Settings given = OfScope(config.given, SettingInfo::Scope::kMethod);
  for (auto& [key, values] : given) values = config.defaults.profile->settings.at(key);
  RequireOneMethod(studies, FromList(ToList(given)));
  OfflineStudy target(output, config.With(output.study, MethodOf(studies[0])));

  Spool spool(target.store(), {.keep_raw = !output.store.empty() && config.pipeline.spool.keep_raw,
                               .keep_runs = config.defaults.profile->runs.Identifies()});
  v1::Sheet sheet;
  sheet.set_name("the merged sheets");
  std::set<std::map<std::string, std::string>> rows;
  size_t duplicates = 0;
  for (const Source& source : studies) {
    const Store store = Open(source.folder);
    duplicates += CopySpectra(store, source, spool, target);
    AddRows(store.Get(keys::Sheet(source.study.id())).value_or(v1::Sheet()), sheet, rows);
  }
  target.ledger().With(target.name(), [&](Study& study) {
    study.Settle();
    if (!config.defaults.sheet && !rows.empty()) study.SetSheet(sheet, std::nullopt);
  });
  if (duplicates > 0)
    PrintMessage(fmt::format("note: {} spectra were in more than one store and count once", duplicates));
  target.Finish(config.pipeline.workers);
  return 0;
}

}  // namespace peakd
