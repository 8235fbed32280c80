#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/settings.h"

namespace peakd {

// Reads the settings of catalogue.h as their types, and collects the faults, so that one run can name them all.
// After a fault a setting reads as its default, or as absent.
//
// "auto" and an empty value stand for the default. "none" is zero for a number that may be zero, and absence for
// whatever is optional.
class SettingsReader {
  template <typename Value>
  using Setting = setting::Setting<Value>;

 public:
  // An unknown key is a fault, which names the nearest known one.
  explicit SettingsReader(const Settings& given);

  double Get(const Setting<double>& setting);
  int Get(const Setting<int>& setting);
  bool Get(const Setting<bool>& setting);
  Tolerance Get(const Setting<Tolerance>& setting);
  setting::Duration Get(const Setting<setting::Duration>& setting) { return Time(setting); }
  setting::Word Get(const Setting<setting::Word>& setting) { return setting.allowed.words[Choice(setting)]; }
  const setting::List& Get(const Setting<setting::List>& setting) const { return Values(setting); }
  template <typename Enum>
  std::enable_if_t<std::is_enum_v<Enum>, Enum> Get(const Setting<Enum>& setting) {
    return static_cast<Enum>(Choice(setting));
  }

  std::optional<double> Get(const Setting<std::optional<double>>& setting) { return Number(setting); }
  std::optional<int> Get(const Setting<std::optional<int>>& setting) { return Integer(setting); }
  std::optional<Tolerance> Get(const Setting<std::optional<Tolerance>>& setting) { return MzTolerance(setting); }
  std::optional<setting::Duration> Get(const Setting<std::optional<setting::Duration>>& setting);
  setting::Text Get(const Setting<setting::Text>& setting) { return OneValue(setting); }

  // As they were typed.
  const std::vector<std::string>& Values(const SettingInfo& setting) const;

  // `problem` continues a sentence that starts with the key and its value.
  void Fault(const SettingInfo& setting, std::string_view problem);
  void AddFault(const std::string& fault) { faults_.insert(fault); }
  const std::set<std::string>& faults() const { return faults_; }
  // Throws UsageError with a line for each fault, if there is any.
  void Finish() const;

 private:
  std::optional<std::string> OneValue(const SettingInfo& setting);
  std::optional<double> Number(const SettingInfo& setting);
  std::optional<int> Integer(const SettingInfo& setting);
  std::optional<Tolerance> MzTolerance(const SettingInfo& setting);
  setting::Duration Time(const SettingInfo& setting);
  // The index of the chosen word, in any letter case.
  size_t Choice(const SettingInfo& setting) { return Choice(setting, setting.allowed.words); }
  size_t Choice(const SettingInfo& setting, const std::vector<std::string_view>& words);

  Settings settings_;
  std::set<std::string> faults_;
};

}  // namespace peakd
