#pragma once

#include <optional>

#include "daemon/service/commands.h"
#include "daemon/service/leftovers.h"
#include "daemon/service/store_folders.h"
#include "protocol/temporary_folder.h"

namespace peakd {

// The one study that `batch` or `merge` builds, and what becomes of it.
class OfflineStudy {
 public:
  // Throws UsageError before any work is done if the outputs cannot be had.
  OfflineStudy(const OfflineOutput& output, const StudySettings& settings);

  const std::string& name() const { return output_.study; }
  const std::filesystem::path& folder() const { return kept_ ? kept_->path() : scratch_->path(); }
  Store& store() { return *store_; }
  Ledger& ledger() { return *ledger_; }

  // Identifies its runs, writes the snapshot and the store, and reports. Throws Error if a snapshot has no sample.
  // `elsewhere` has the sources that went to other shards.
  void Finish(size_t threads, const std::vector<std::string>& elsewhere = {});

 private:
  OfflineOutput output_;
  Leftovers leftovers_;
  std::shared_ptr<const StudyProfile> profile_;
  std::optional<StagedFolder> snapshot_;
  std::optional<NewStore> kept_;
  std::optional<TemporaryFolder> scratch_;
  std::optional<Store> store_;
  std::optional<Ledger> ledger_;
};

}  // namespace peakd
