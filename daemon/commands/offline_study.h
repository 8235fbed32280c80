#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/commands/cleanup_on_signal.h"
#include "daemon/commands/commands.h"
#include "daemon/configuration/study_settings.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/settings/study_rules.h"
#include "daemon/study/study_writer.h"
#include "daemon/upkeep/store_folders.h"
#include "protocol/staged_folder.h"
#include "protocol/temporary_folder.h"
#include "store/store.h"

namespace peakd {

// The one study that `batch` or `merge` builds, and what becomes of it.
class OfflineStudy {
 public:
  // Throws UsageError before any work is done if the outputs cannot be had.
  OfflineStudy(const OfflineOutput& output, const StudySettings& settings);

  const std::string& name() const { return output_.study; }
  const std::filesystem::path& folder() const { return kept_ ? kept_->path() : scratch_->path(); }
  Store& store() { return *store_; }
  StudyWriter& writer() { return *writer_; }
  Scheduler& scheduler() { return scheduler_; }

  // Identifies its runs, writes the snapshot and the store, and reports. Throws Error if a snapshot has no sample.
  // `elsewhere` has the sources that went to other shards.
  void Finish(size_t threads, const std::vector<std::string>& elsewhere = {});

 private:
  OfflineOutput output_;
  CleanupOnSignal cleanup_;  // Before any other thread.
  Scheduler scheduler_;
  std::shared_ptr<const StudyRules> rules_;
  std::optional<StagedFolder> snapshot_;
  std::optional<NewStore> kept_;
  std::optional<TemporaryFolder> scratch_;
  std::optional<Store> store_;
  std::optional<StudyWriter> writer_;
};

}  // namespace peakd
