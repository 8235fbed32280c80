#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "daemon/settings/settings.h"

namespace peakd {

// What a configuration file says, not yet checked. Relative paths have been resolved against its folder.
struct ConfigFile {
  struct Watch {
    std::filesystem::path path;
    std::string study;  // Empty for one named after the folder.
    std::vector<std::string> include;
    std::vector<std::string> exclude;
  };

  Settings settings;
  std::map<std::string, Settings> studies;
  std::vector<Watch> watches;
  std::vector<std::string> faults;
  std::vector<std::string> notes;
};

// Throws UsageError if the file cannot be read or is not TOML.
ConfigFile ReadConfigFile(const std::filesystem::path& path);

}  // namespace peakd
