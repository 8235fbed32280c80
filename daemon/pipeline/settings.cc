#include "daemon/pipeline/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"

namespace peakd {
namespace {

size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      diagonal = std::exchange(
          row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + static_cast<size_t>(letter != b[j - 1])}));
    }
  }
  return row.back();
}

// A typed number may have a decimal comma, unless that could be a thousands separator.
std::optional<double> TypedNumber(std::string_view text) {
  if (text.find(',') == std::string_view::npos) return ParseNumber(text);
  return ParseLocalNumber(text, DecimalMark::kPoint) ? std::nullopt : ParseLocalNumber(text, DecimalMark::kComma);
}

}  // namespace

bool IsOneValue(const std::vector<std::string>& values) {
  return values.size() == 1 && !values[0].empty() && Lower(values[0]) != "auto" && Lower(values[0]) != "none";
}

Settings Overlay(Settings under, const Settings& over) {
  for (const auto& [key, values] : over) under[key] = values;
  return under;
}

Settings Complete(const Settings& given) {
  Settings settings;
  for (const SettingInfo& info : SettingCatalogue()) {
    auto& values = settings[std::string(info.key)];
    if (!info.fallback.empty()) values.emplace_back(info.fallback);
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

SettingsReader::SettingsReader(const Settings& given) : settings_(Complete(given)) {
  for (const auto& [key, values] : given) {
    if (FindSetting(key) != nullptr) continue;
    const auto distance = [name = key.substr(0, 64)](const SettingInfo& info) { return EditDistance(name, info.key); };
    const SettingInfo nearest = std::ranges::min(SettingCatalogue(), {}, distance);
    AddFault(fmt::format(
        "{}: no such setting; {}", Printable(key),
        distance(nearest) <= 4 ? fmt::format("did you mean {}?", nearest.key) : "docs/settings.md lists them"));
  }
}

const std::vector<std::string>& SettingsReader::List(std::string_view key) const {
  return settings_.at(std::string(key));
}

std::optional<std::string> SettingsReader::Text(std::string_view key) {
  const auto& values = List(key);
  if (values.size() > 1) Fault(key, "is a list; give one value");
  return IsOneValue(values) ? std::optional(values[0]) : std::nullopt;
}

std::optional<double> SettingsReader::Number(std::string_view key, double least, double most) {
  const auto text = Text(key);
  const auto usual = ParseNumber(FindSetting(key)->fallback);
  const bool none = List(key).size() == 1 && Lower(List(key)[0]) == "none";
  if (!text && (!usual || !none)) return usual;
  if (!text && least == 0) return 0;
  if (!text && most == INT32_MAX) return std::nullopt;  // A count without a limit.
  const auto number = TypedNumber(Trim(text.value_or("")));
  if (number && *number >= least && *number <= most) return number;
  Fault(key, fmt::format("is not a number from {} to {}", least, most));
  return std::nullopt;
}

std::optional<int> SettingsReader::Integer(std::string_view key, int least, int most) {
  const auto number = Number(key, least, most);
  if (number && *number != std::floor(*number)) Fault(key, "is not a whole number");
  return number ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

bool SettingsReader::Flag(std::string_view key) {
  return Choice(key, {"false", "true", "no", "yes", "off", "on"}) % 2 == 1;
}

std::optional<std::pair<double, std::string>> SettingsReader::Quantity(std::string_view key) {
  const auto text = Text(key);
  if (!text) return std::nullopt;
  const size_t end = text->find_last_of("0123456789") + 1;
  return std::pair(TypedNumber(Trim(text->substr(0, end))).value_or(NAN), Lower(Trim(text->substr(end))));
}

std::optional<Tolerance> SettingsReader::MzTolerance(std::string_view key) {
  const auto quantity = Quantity(key);
  if (!quantity) return std::nullopt;
  const auto& [value, unit] = *quantity;
  if (unit == "ppm" && value >= 1e-3 && value <= 1e5) return Tolerance::Ppm(value);
  if (unit == "%" && value >= 1e-7 && value <= 10) return Tolerance::Ppm(value * 1e4);
  if ((unit == "da" || unit == "th") && value >= 1e-5 && value <= 1e4) return Tolerance::Dalton(value);
  Fault(key, "is not a tolerance; give a positive number and its unit, such as 3ppm or 0.5Da");
  return std::nullopt;
}

std::chrono::milliseconds SettingsReader::Duration(std::string_view key) {
  const std::map<std::string, double> units = {{"ms", 1}, {"s", 1e3}, {"min", 6e4}, {"h", 3.6e6}, {"d", 8.64e7}};
  const auto [value, unit] = Quantity(key).value_or(std::pair(NAN, ""));
  const double milliseconds = units.contains(unit) ? value * units.at(unit) : NAN;
  if (milliseconds >= 1 && milliseconds < 1e12) return std::chrono::milliseconds(std::llround(milliseconds));
  Fault(key, "is not a time; give a positive number and its unit, such as 500ms, 90s, 5min, 2h or 30d");
  return std::chrono::seconds(1);
}

size_t SettingsReader::Choice(std::string_view key, std::initializer_list<std::string_view> words) {
  const auto& values = List(key);
  const auto* const found =
      std::ranges::find(words, values.size() == 1 ? Lower(values[0]) : (values.empty() ? "none" : ""));
  if (found != words.end()) return found - words.begin();
  Fault(key, fmt::format("is not one of {}", fmt::join(words, ", ")));
  return 0;
}

void SettingsReader::Fault(std::string_view key, std::string_view problem) {
  AddFault(fmt::format("{}: '{}' {}", key, Excerpt(fmt::format("{}", fmt::join(List(key), ", "))), problem));
}

void SettingsReader::Finish() const {
  if (!faults_.empty()) throw UsageError("{}", fmt::join(faults_, "\n"));
}

}  // namespace peakd
