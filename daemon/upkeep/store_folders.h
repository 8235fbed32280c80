#pragma once

#include <filesystem>
#include <vector>

#include "protocol/staged_folder.h"

// Where stores lie: in `store/` of a data folder or a shard, or as a backup, which is a store with an index.
namespace peakd {

// Throws UsageError if `data` is itself a store or a backup, which a new store inside it would hide.
std::filesystem::path StoreOfDataFolder(const std::filesystem::path& data);

// The store of a data folder, a shard or a backup.
std::filesystem::path StoreIn(const std::filesystem::path& folder);

// Its files. Throws Error unless each has the checksum that the index lists.
std::vector<v1::Manifest::File> CheckBackup(const std::filesystem::path& backup);
void CheckIfBackup(const std::filesystem::path& folder);

// Where a data folder's store is built. It appears only when whole, and never in the place of another.
class NewStore {
 public:
  explicit NewStore(const std::filesystem::path& data);

  const std::filesystem::path& path() const { return staged_.path(); }
  // The store must have been closed.
  void Publish() { staged_.Publish(true); }

 private:
  StagedFolder staged_;
};

}  // namespace peakd
