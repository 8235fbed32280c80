#include "daemon/settings/settings_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/fields.h"

namespace peakd {
namespace {

// Levenshtein (1966), in one row of the table.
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

// A number and, in lower case, the unit after it. The number is NaN if there is none.
std::pair<double, std::string> Quantity(std::string_view text) {
  const size_t end = text.find_last_of("0123456789") + 1;
  return {TypedNumber(Trim(text.substr(0, end))).value_or(NAN), Lower(Trim(text.substr(end)))};
}

std::optional<Tolerance> ParseTolerance(std::string_view text) {
  const auto [value, unit] = Quantity(text);
  if (unit == "ppm" && value >= 1e-3 && value <= 1e5) return Tolerance::Ppm(value);
  if (unit == "%" && value >= 1e-7 && value <= 10) return Tolerance::Ppm(value * 1e4);
  if ((unit == "da" || unit == "th") && value >= 1e-5 && value <= 1e4) return Tolerance::Dalton(value);
  return std::nullopt;
}

}  // namespace

SettingsReader::SettingsReader(const Settings& given) : settings_(Complete(given)) {
  for (const auto& [key, values] : given) {
    if (FindSetting(key) != nullptr) continue;
    const auto distance = [name = key.substr(0, 64)](const SettingInfo* info) { return EditDistance(name, info->key); };
    const SettingInfo* nearest = std::ranges::min(SettingCatalogue(), {}, distance);
    AddFault(fmt::format(
        "{}: no such setting; {}", Printable(key),
        distance(nearest) <= 4 ? fmt::format("did you mean {}?", nearest->key) : "docs/settings.md lists them"));
  }
}

const std::vector<std::string>& SettingsReader::Values(const SettingInfo& setting) const {
  return settings_.find(setting.key)->second;
}

// A required count that is set to none has no lower limit, so it is the least that is allowed.
double SettingsReader::Get(const Setting<double>& setting) { return Number(setting).value_or(setting.allowed.least); }
int SettingsReader::Get(const Setting<int>& setting) {
  return Integer(setting).value_or(static_cast<int>(setting.allowed.least));
}

bool SettingsReader::Get(const Setting<bool>& setting) {
  return Choice(setting, {"false", "true", "no", "yes", "off", "on"}) % 2 == 1;
}

Tolerance SettingsReader::Get(const Setting<Tolerance>& setting) {
  return MzTolerance(setting).value_or(ParseTolerance(setting.fallback).value());
}

std::optional<setting::Duration> SettingsReader::Get(const Setting<std::optional<setting::Duration>>& setting) {
  return OneValue(setting) ? std::optional(Time(setting)) : std::nullopt;
}

std::optional<std::string> SettingsReader::OneValue(const SettingInfo& setting) {
  const auto& values = Values(setting);
  if (values.size() > 1) Fault(setting, "is a list; give one value");
  return IsOneValue(values) ? std::optional(values[0]) : std::nullopt;
}

std::optional<double> SettingsReader::Number(const SettingInfo& setting) {
  const double least = setting.allowed.least;
  const double most = setting.allowed.most;
  const auto text = OneValue(setting);
  const auto usual = ParseNumber(setting.fallback);
  const bool none = Values(setting).size() == 1 && Lower(Values(setting)[0]) == "none";
  if (!text && (!usual || !none)) return usual;
  if (!text && least == 0) return 0;
  if (!text && most == INT32_MAX) return std::nullopt;  // A count without a limit.
  const auto number = TypedNumber(Trim(text.value_or("")));
  if (number && *number >= least && *number <= most) return number;
  Fault(setting, fmt::format("is not a number from {} to {}", least, most));
  return usual;
}

std::optional<int> SettingsReader::Integer(const SettingInfo& setting) {
  const auto number = Number(setting);
  if (number && *number != std::floor(*number)) Fault(setting, "is not a whole number");
  return number ? std::optional(static_cast<int>(*number)) : std::nullopt;
}

std::optional<Tolerance> SettingsReader::MzTolerance(const SettingInfo& setting) {
  const auto text = OneValue(setting);
  const auto tolerance = text ? ParseTolerance(*text) : std::nullopt;
  if (text && !tolerance)
    Fault(setting, "is not a tolerance; give a positive number and its unit, such as 3ppm or 0.5Da");
  return tolerance;
}

setting::Duration SettingsReader::Time(const SettingInfo& setting) {
  const std::map<std::string, double> units = {{"ms", 1}, {"s", 1e3}, {"min", 6e4}, {"h", 3.6e6}, {"d", 8.64e7}};
  const auto [value, unit] = Quantity(OneValue(setting).value_or(""));
  const double milliseconds = units.contains(unit) ? value * units.at(unit) : NAN;
  if (milliseconds >= 1 && milliseconds < 1e12) return std::chrono::milliseconds(std::llround(milliseconds));
  Fault(setting, "is not a time; give a positive number and its unit, such as 500ms, 90s, 5min, 2h or 30d");
  return std::chrono::seconds(1);
}

size_t SettingsReader::Choice(const SettingInfo& setting, const std::vector<std::string_view>& words) {
  const auto& values = Values(setting);
  const auto found = std::ranges::find(words, values.size() == 1 ? Lower(values[0]) : (values.empty() ? "none" : ""));
  if (found != words.end()) return found - words.begin();
  Fault(setting, fmt::format("is not one of {}", fmt::join(words, ", ")));
  return 0;
}

void SettingsReader::Fault(const SettingInfo& setting, std::string_view problem) {
  AddFault(
      fmt::format("{}: '{}' {}", setting.key, Excerpt(fmt::format("{}", fmt::join(Values(setting), ", "))), problem));
}

void SettingsReader::Finish() const {
  if (!faults_.empty()) throw UsageError("{}", fmt::join(faults_, "\n"));
}

}  // namespace peakd
