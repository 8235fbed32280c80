#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "protocol/records.pb.h"

namespace peakd {

class Sha256;

// A new file that is written once. Throws Error on any failure, a full disk included.
// It does not sync: see StagedFolder::Publish. Not thread-safe.
class OutputFile {
 public:
  // Throws if the path exists, so that nothing is ever overwritten.
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // Buffered: bytes may be lost, and a failure may not show, until Close.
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

// Each throws Error, with the remedy for that errno.
[[noreturn]] void CannotWrite(const std::filesystem::path& path, int error);
[[noreturn]] void CannotReadOutput(const std::filesystem::path& path, int error);

}  // namespace peakd
