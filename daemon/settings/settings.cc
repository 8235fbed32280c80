#include "daemon/settings/settings.h"

#include <fmt/format.h>

#include "daemon/settings/presets.h"
#include "protocol/text.h"

namespace peakd {

bool IsOneValue(const std::vector<std::string>& values) {
  return values.size() == 1 && !values[0].empty() && Lower(values[0]) != "auto" && Lower(values[0]) != "none";
}

Settings Overlay(Settings under, const Settings& over) {
  for (const auto& [key, values] : over) under[key] = values;
  return under;
}

Settings Complete(const Settings& given) {
  Settings settings;
  for (const SettingInfo* info : SettingCatalogue()) {
    auto& values = settings[std::string(info->key)];
    if (!info->fallback.empty()) values.emplace_back(info->fallback);
  }
  if (const auto preset = given.find("preset"); preset != given.end() && preset->second.size() == 1) {
    for (const auto& [key, value] : PresetValues(Lower(preset->second[0])))
      settings[std::string(key)] = {std::string(value)};
  }
  return Overlay(std::move(settings), given);
}

Settings OfScope(Settings settings, SettingInfo::Scope scope) {
  std::erase_if(settings, [scope](const auto& entry) {
    const SettingInfo* info = FindSetting(entry.first);
    return info == nullptr || info->scope != scope;
  });
  return settings;
}

std::string ToleranceText(Tolerance tolerance) {
  return fmt::format("{}{}", tolerance.value, tolerance.unit == Tolerance::Unit::kPpm ? "ppm" : "Da");
}

Settings MethodOf(const v1::Edition& edition) {
  return Overlay({{"matrix.alignment", {"none"}}, {"matrix.method", {"classic"}}}, FromList(edition.method()));
}

Settings FromList(const SettingList& list) {
  Settings settings;
  for (const v1::Setting& setting : list)
    settings[setting.key()].assign(setting.values().begin(), setting.values().end());
  return settings;
}

SettingList ToList(const Settings& settings) {
  SettingList list;
  for (const auto& [key, values] : settings) {
    v1::Setting& setting = *list.Add();
    setting.set_key(key);
    for (const std::string& value : values) setting.add_values(Printable(value));
  }
  return list;
}

}  // namespace peakd
