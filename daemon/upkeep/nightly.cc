#include "daemon/upkeep/nightly.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/export/comparison/comparing.h"
#include "daemon/export/snapshot.h"
#include "daemon/settings/setting.h"
#include "daemon/study/event_log.h"
#include "daemon/upkeep/schedule.h"
#include "protocol/errors.h"
#include "protocol/percent_encoding.h"
#include "protocol/raw_acquisition.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

constexpr time_t kRetrySeconds = 600;

std::string Fingerprint(const StudyView& view) {
  std::string all = fmt::format("{} {}", PEAKD_VERSION, view.state->record.last_change());
  for (const v1::Setting& setting : view.AllSettings()) {
    const SettingInfo* info = FindSetting(setting.key());
    if (info != nullptr && info->scope != SettingInfo::Scope::kDaemon) all += setting.SerializeAsString();
  }
  return ContentHash({.frame = all});
}

void PointLatestAt(const fs::path& snapshot) {
  const fs::path link = snapshot.parent_path() / ".latest";
  fs::remove(link);
  fs::create_directory_symlink(snapshot.filename(), link);
  fs::rename(link, snapshot.parent_path() / "latest");
}

}  // namespace

std::string FolderName(std::string_view name) {
  constexpr size_t kLongest = 100;
  const std::string safe = PercentEncoded(name, "-_");
  return safe.size() <= kLongest
             ? safe
             : fmt::format("{}~{:016x}", safe.substr(0, kLongest), keys::DecodeNumber(ContentHash({.frame = safe})));
}

std::vector<fs::path> NightlySnapshots(const Configuration& config, const std::string& study) {
  std::vector<fs::path> dated;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(config.snapshots / FolderName(study), error)) {
    const std::string name = entry.path().filename();
    const bool date = name.size() == 10 && name.find_first_not_of("0123456789-") == std::string::npos;
    if (date && fs::exists(entry.path() / kManifestName, error)) dated.push_back(entry.path());
  }
  std::ranges::sort(dated);
  return dated;
}

void Nightly::Write(const StudyView& view, const std::string& date) {
  const auto settings = config_.For(view.name);
  const fs::path folder = config_.startup().snapshots / FolderName(view.name) / date;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder.parent_path(), error)) {
    if (entry.path().filename().string().starts_with(".peakd-partial-"))
      fs::remove_all(entry.path());  // Left by a crash.
  }
  StagedFolder staged(folder, std::string(kManifestName));
  WriteSnapshot(view, staged.path());
  staged.Publish(true);
  // A comparison that cannot be made yet must not cost the snapshot.
  for (const v1::Compare& pair : settings->compare.pairs) {
    try {
      std::string name = "compare-" + (pair.column().empty() ? "group" : pair.column());
      for (const std::string& group : GroupsIn(pair)) name += "-" + group;
      StagedFolder comparison(folder / FolderName(name), std::string(kManifestName));
      CompareSnapshot(folder, settings->compare, pair, comparison.path());
      comparison.Publish(true);
    } catch (const Error& fault) {
      writer_.Announce(NewEvent("compare.failed", view.name, fault.what()));
    }
  }
  PointLatestAt(folder);
  std::vector<fs::path> older = NightlySnapshots(config_.startup(), view.name);
  std::erase(older, folder);
  for (size_t i = 0; i + settings->snapshots_kept <= older.size(); ++i) fs::remove_all(older[i]);
  v1::Event event = NewEvent("snapshot.written", view.name);
  event.set_path(Printable(folder.string()));
  event.set_last_event(view.last_event);
  writer_.Announce(std::move(event));
}

void Nightly::Serve(const std::string& study, time_t now, int minute_of_day) {
  const auto key = keys::NightlyMark(writer_.Open(study).study_id);
  const std::optional<v1::NightlyMark> last = store_.Get(key);
  if (last && !IsDue(now, minute_of_day, last->date())) return;
  v1::NightlyMark mark = last.value_or(v1::NightlyMark());
  mark.set_date(DueDate(now, minute_of_day));
  // A new study waits for its first night.
  if (last) {
    const StudyView view = writer_.views().Settled(study);
    mark.set_fingerprint(Fingerprint(view));
    if (mark.fingerprint() != last->fingerprint() || NightlySnapshots(config_.startup(), study).empty())
      Write(view, mark.date());
  }
  Batch batch = store_.NewBatch();
  batch.Put(key, mark);
  store_.Write(batch);
}

void Nightly::Tick(time_t now) {
  for (const std::string& study : writer_.views().Names()) {
    const std::optional<int> minute_of_day = config_.For(study)->snapshot_minute;
    if (!minute_of_day || (failed_at_.contains(study) && std::abs(now - failed_at_[study]) < kRetrySeconds)) continue;
    try {
      Serve(study, now, *minute_of_day);
    } catch (const std::exception& error) {
      failed_at_[study] = now;
      writer_.Announce(
          NewEvent("snapshot.failed", study,
                   fmt::format("{}. The last good one stays, and it is tried again in ten minutes", error.what())));
    }
  }
}

}  // namespace peakd
