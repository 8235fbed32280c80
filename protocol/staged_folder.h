#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/output_file.h"

namespace peakd {

class FolderLock;

// The files that the index of an output lists, and a backup's store; nothing if there is no such index.
std::optional<v1::Manifest> ReadIndex(const std::filesystem::path& index);

// Completes an output that was being moved into `folder` file by file when its process died.
void FinishPublishing(const std::filesystem::path& folder, const std::string& index);

// A folder that is filled out of sight and then appears whole. Unless published, it is removed on destruction, or
// after a kill by the next one for the same destination.
//
// An earlier output at the destination is swapped out in one step, and files that someone added to it are carried
// over. A destination that holds other things is filled file by file, and nothing in it is overwritten.
class StagedFolder {
 public:
  // `index` is the JSON file, written last, that marks an output and lists its files under "files".
  StagedFolder(const std::filesystem::path& destination, std::string index);
  StagedFolder(const StagedFolder&) = delete;
  StagedFolder& operator=(const StagedFolder&) = delete;
  ~StagedFolder();

  // Where to write the files until Publish.
  const std::filesystem::path& path() const { return staging_; }

  // With `durable`, the files are synced first, so that the folder is whole after a power cut too.
  // Call it once. Throws UsageError if a file that is not peakd's would be overwritten.
  void Publish(bool durable);

 private:
  // Exchanges the two folders, and carries `others` over. Returns false if the file system cannot.
  bool Swap(const std::vector<std::string>& others) const;

  std::filesystem::path destination_;
  std::string index_;
  std::filesystem::path staging_;
  std::unique_ptr<FolderLock> lock_;  // On the staging folder, to show that its owner lives.
};

constexpr std::string_view kManifestName = "manifest.json";
// A backup has another index, so that no snapshot can take its place.
constexpr std::string_view kBackupIndexName = "backup.json";

}  // namespace peakd
