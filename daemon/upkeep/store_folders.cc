#include "daemon/upkeep/store_folders.h"

#include "protocol/errors.h"
#include "protocol/output_file.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

fs::path Vacant(fs::path store) {
  if (fs::exists(store) && !fs::is_empty(store))
    throw UsageError("{} exists already and is never overwritten; move it away, or name another folder",
                     Printable(store.string()));
  return store;
}

}  // namespace

fs::path StoreOfDataFolder(const fs::path& data) {
  std::error_code ignored;
  if (fs::exists(data / kBackupIndexName, ignored))
    throw UsageError("{} is a backup; make a data folder from it with peakd restore", Printable(data.string()));
  if (fs::exists(data / "CURRENT", ignored))
    throw UsageError("{} is a store; name the data folder above it", Printable(data.string()));
  return data / "store";
}

fs::path StoreIn(const fs::path& folder) { return fs::is_directory(folder / "store") ? folder / "store" : folder; }

std::vector<v1::Manifest::File> CheckBackup(const fs::path& backup) {
  FinishPublishing(backup, std::string(kBackupIndexName));
  const auto index = ReadIndex(backup / kBackupIndexName);
  if (!index)
    throw UsageError("{} is no backup: it has no sound {}; make one with peakctl backup", Printable(backup.string()),
                     kBackupIndexName);
  for (const v1::Manifest::File& file : index->files()) {
    const fs::path path = backup / file.name();
    if (file.name().find('/') != std::string::npos || !fs::is_regular_file(path) ||
        DescribeFile(path).sha256() != file.sha256())
      throw Error("{} is missing or damaged; use another backup", Printable(path.string()));
  }
  return {index->files().begin(), index->files().end()};
}

void CheckIfBackup(const fs::path& folder) {
  FinishPublishing(folder, std::string(kBackupIndexName));
  if (fs::exists(folder / kBackupIndexName)) CheckBackup(folder);
}

NewStore::NewStore(const fs::path& data) : staged_(Vacant(StoreOfDataFolder(data)), "CURRENT") {}

}  // namespace peakd
