#include "daemon/commands/merge_sources.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "daemon/settings/setting.h"
#include "daemon/upkeep/store_folders.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

void RequireFinished(const Store& store, const MergeSource& source) {
  const auto refuse = [&](std::string_view work, std::string_view remedy) -> bool {
    throw Error("{} has {} in the study '{}'; {} before stopping its daemon or taking its backup",
                Printable(source.folder), work, source.study.name(), remedy);
  };
  if (source.study.has_next_edition()) refuse("unfinished reprocessing", "run peakctl wait");
  store.Scan(keys::SpoolEntries(), [&](std::string_view /*id*/, const v1::SpoolEntry& entry) {
    return entry.study() != source.study.name() || refuse("spectra that are not processed yet", "run peakctl wait");
  });
  store.Scan(keys::OpenSets(), [&](std::string_view /*set*/, const v1::OpenSet& set) {
    return set.study() != source.study.name() || refuse("a set of sub-spectra that has not ended", "let it end");
  });
}

// The shards of several batches may be merged, but each batch must be whole.
void RequireWholeBatches(const std::vector<std::pair<std::string, v1::Shard>>& shards) {
  std::map<std::pair<uint64_t, std::string>, std::set<uint64_t>> present;
  for (const auto& [folder, shard] : shards) present[{shard.count(), shard.inputs_hash()}].insert(shard.number());
  for (const auto& [folder, shard] : shards) {
    const std::set<uint64_t>& numbers = present[{shard.count(), shard.inputs_hash()}];
    if (numbers.size() == shard.count()) continue;
    uint64_t missing = 1;
    while (numbers.contains(missing)) ++missing;
    for (const auto& [other_folder, other] : shards) {
      if (other.count() != shard.count() || other.number() != missing ||
          present[{other.count(), other.inputs_hash()}].size() == other.count())
        continue;
      throw Error(
          "the shards {} and {} did not find the same inputs ({} and {}), so spectra would be missing; check the "
          "mounts and that the archive is at rest, and make the shards again",
          Printable(folder), Printable(other_folder), shard.inputs(), other.inputs());
    }
    throw Error("shard {} of {} is not among the inputs; run it again, and name all of them", missing, shard.count());
  }
}

}  // namespace

Store MergeSource::Open() const { return Store(StoreIn(folder), {.read_only = true}); }

Settings MergeSource::Method() const {
  return OfScope(Complete(MethodOf(study.edition())), SettingInfo::Scope::kMethod);
}

std::vector<MergeSource> FindSources(const std::vector<std::string>& folders, const std::vector<std::string>& from) {
  std::vector<MergeSource> sources;
  std::vector<std::pair<std::string, v1::Shard>> shards;
  std::map<uint64_t, std::pair<std::string, uint64_t>> by_identity;
  std::set<std::string> unmatched(from.begin(), from.end());
  for (const std::string& folder : folders) {
    CheckIfBackup(folder);
    const Store store = MergeSource{folder}.Open();
    const uint64_t last_event = store.Count(keys::LastEventNumber());
    const auto& first = by_identity.try_emplace(store.Count(keys::Identity()), folder, last_event).first->second;
    if (first.second != last_event) {
      PrintMessage(
          fmt::format("warning: {} and {} are one store at two times, so what was replaced or removed in between "
                      "counts again; leave out the earlier one",
                      Printable(first.first), Printable(folder)));
    }
    if (const auto shard = store.Get(keys::Shard())) shards.emplace_back(folder, *shard);
    std::vector<std::string> names;
    const size_t before = sources.size();
    store.Scan(keys::Studies(), [&](std::string_view /*key*/, const v1::Study& study) {
      names.push_back(study.name());
      unmatched.erase(study.name());
      if (from.empty() || std::ranges::count(from, study.name()) > 0) sources.push_back({folder, study});
      return true;
    });
    if (names.empty()) throw UsageError("{} has no study; check the folder", Printable(folder));
    if (sources.size() == before || (from.empty() && names.size() > 1))
      throw UsageError("{} has the studies: {}; say which to take with --from", Printable(folder),
                       fmt::join(names, ", "));
    for (size_t i = before; i < sources.size(); ++i) RequireFinished(store, sources[i]);
  }
  if (!unmatched.empty())
    throw UsageError("--from {}: no store has that study; check the name", Printable(*unmatched.begin()));
  RequireWholeBatches(shards);
  return sources;
}

void RequireOneMethod(const std::vector<MergeSource>& sources, const Settings& given) {
  const Settings method = sources[0].Method();
  const auto require = [&](const Settings& other, const std::string& whose) {
    for (const auto& [key, values] : other) {
      if (values == method.at(key)) continue;
      throw UsageError(
          "{} is '{}' in {} and '{}' in {}, and one study has one method; reprocess one of them, or make that shard "
          "again",
          key, fmt::join(method.at(key), ","), Printable(sources[0].folder), fmt::join(values, ","), Printable(whose));
    }
  };
  for (const MergeSource& source : sources) require(source.Method(), source.folder);
  require(given, "the settings of this command");
}

}  // namespace peakd
