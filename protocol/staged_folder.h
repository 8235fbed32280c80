#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include <optional>
#include <vector>
#include "protocol/records.pb.h"

namespace peakd {

class Sha256;

// A new file that is written once. Throws Error on any failure, a full disk included.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void Write(std::string_view bytes);

  // Returns its name, size and checksum.
  v1::Manifest::File Close();

 private:
  void Flush();

  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;

  std::unique_ptr<Sha256> digest_;
};

// The name, size and checksum of a file that exists. Throws Error.
v1::Manifest::File DescribeFile(const std::filesystem::path& path);

// The files that the index of an output lists; nothing if there is no such index.
std::optional<std::vector<v1::Manifest::File>> ListedFiles(const std::filesystem::path& index);

// A folder that is filled out of sight and then appears whole. Unless published, it is removed on destruction.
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

  const std::filesystem::path& path() const { return staging_; }

  // With `durable`, the files are synced first, so that the folder is whole after a power cut too.
  void Publish(bool durable);

 private:
  std::filesystem::path destination_;
  std::string index_;
  std::filesystem::path staging_;
};

constexpr std::string_view kManifestName = "manifest.json";
// A backup has another index, so that no snapshot can take its place.
constexpr std::string_view kBackupIndexName = "backup.json";

}  // namespace peakd
