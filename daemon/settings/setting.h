#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace peakd {

// What is known about a setting, whatever its type.
struct SettingInfo {
  enum class Scope {
    kMethod,  // Shapes each spectrum. Stored with the study, and changed only by reprocessing.
    kStudy,   // May differ between studies and change at any time.
    kDaemon,
  };
  enum class Path { kNo, kAlways, kIfItExists };
  // Only the part that fits the setting's type is filled in.
  struct Allowed {
    double least = 0;  // Of a number. With a `most` of INT32_MAX it is a count without a limit.
    double most = 0;
    std::vector<std::string_view> words;  // Of a choice.
    Path path = Path::kNo;                // In a configuration file, a path is relative to the file.
    std::string_view metric;              // The field of Quality that a QcLimit applies to.
  };

  std::string_view key;
  Scope scope;
  std::string_view fallback;  // The default, as it would be typed; empty for none.
  Allowed allowed;
  std::string_view help;
};

// Every setting of catalogue.h, in its order.
std::span<const SettingInfo* const> SettingCatalogue();
// Null for an unknown key.
const SettingInfo* FindSetting(std::string_view key);

namespace setting {

// The types of settings, beside numbers, flags, enums and tolerances. What is optional is absent for auto and none.
using Word = std::string_view;  // One of the allowed words, in lower case.
using Text = std::optional<std::string>;
using List = std::vector<std::string>;
using Duration = std::chrono::milliseconds;
struct QcLimit;  // A value to warn at, or a pair to warn and to fail at: see qc_rules.h.

void Register(const SettingInfo& info);

// A setting that SettingsReader reads as a `Value`. Making one enters it in the catalogue, so only catalogue.h does.
template <typename Value>
struct Setting : SettingInfo {
  Setting(std::string_view key, Scope scope, std::string_view fallback, Allowed allowed, std::string_view help)
      : SettingInfo{key, scope, fallback, std::move(allowed), help} {
    Register(*this);
  }
};

}  // namespace setting

}  // namespace peakd
