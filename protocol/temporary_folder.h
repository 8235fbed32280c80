#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

#include "protocol/errors.h"

namespace peakd {

// A private folder under TMPDIR, removed with all that it holds on destruction.
// Throws Error if it cannot be made.
class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "peakd-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw Error("cannot make a temporary folder like {}: {}; set TMPDIR", name,
                  std::generic_category().message(errno));
    }
    path_ = std::filesystem::canonical(name);
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace peakd
