#pragma once

#include <span>
#include <string_view>
#include <utility>

namespace peakd {

struct SettingInfo {
  enum class Scope {
    kMethod,  // Shapes each spectrum. Stored with the study, and changed only by reprocessing.
    kStudy,   // May differ between studies and change at any time.
    kDaemon,
  };

  enum class Path { kNo, kAlways, kIfItExists };

  std::string_view key;
  Scope scope;
  std::string_view fallback;  // Empty for none.
  Path path = Path::kNo;      // In a configuration file, a path is relative to the file.
};

// Every setting. docs/settings.md explains them.
std::span<const SettingInfo> SettingCatalogue();
const SettingInfo* FindSetting(std::string_view key);

// The values that a preset gives; empty for an unknown name.
std::span<const std::pair<std::string_view, std::string_view>> PresetValues(std::string_view preset);

}  // namespace peakd
