#pragma once

#include <filesystem>

#include "protocol/staged_folder.h"
#include "protocol/text.h"
#include "store/store.h"

namespace peakd {

// The store of a data folder or a shard; a backup is one itself.
inline std::filesystem::path StoreIn(const std::filesystem::path& folder) {
  return std::filesystem::is_directory(folder / "store") ? folder / "store" : folder;
}

// Where a data folder's store is built. It appears only when whole, and never in the place of another.
class NewStore {
 public:
  explicit NewStore(const std::filesystem::path& data) : staged_(Vacant(data / "store"), "CURRENT") {}

  const std::filesystem::path& path() const { return staged_.path(); }
  // The store must have been closed.
  void Publish() { staged_.Publish(true); }

 private:
  static std::filesystem::path Vacant(std::filesystem::path store) {
    if (std::filesystem::exists(store) && !std::filesystem::is_empty(store))
      throw UsageError("{} exists already and is never overwritten; move it away, or name another folder",
                       Printable(store.string()));
    return store;
  }

  StagedFolder staged_;
};

}  // namespace peakd
