#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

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

// Each throws Error, with the remedy for that errno.
[[noreturn]] void CannotWrite(const std::filesystem::path& path, int error);
[[noreturn]] void CannotReadOutput(const std::filesystem::path& path, int error);

}  // namespace peakd
