#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/pipeline/setting_catalogue.h"
#include "daemon/science/spectrum/tolerance.h"
#include "protocol/records.pb.h"

namespace peakd {

// Values as text, by key. A scalar has one, and an unset setting none.
using Settings = std::map<std::string, std::vector<std::string>, std::less<>>;
using SettingList = google::protobuf::RepeatedPtrField<v1::Setting>;

// Not a list, and not empty, auto or none.
bool IsOneValue(const std::vector<std::string>& values);

// `over` on top of `under`.
Settings Overlay(Settings under, const Settings& over);

// With the preset's values and the defaults for whatever is not given.
Settings Complete(const Settings& given);

Settings OfScope(Settings settings, SettingInfo::Scope scope);

Settings FromList(const SettingList& list);
SettingList ToList(const Settings& settings);

// Reads typed values and collects the faults, so that one run can name them all. After a fault a getter returns a
// harmless value. "auto", "none" and an empty value all read as absent.
class SettingsReader {
 public:
  explicit SettingsReader(const Settings& given);

  const std::vector<std::string>& List(std::string_view key) const;
  std::optional<std::string> Text(std::string_view key);
  std::optional<double> Number(std::string_view key, double least, double most);
  std::optional<int> Integer(std::string_view key, int least, int most);
  bool Flag(std::string_view key);
  std::optional<Tolerance> MzTolerance(std::string_view key);
  std::chrono::milliseconds Duration(std::string_view key);

  // The index of the chosen word, in any letter case.
  size_t Choice(std::string_view key, std::initializer_list<std::string_view> words);
  template <typename Enum>
  Enum Choose(std::string_view key, std::initializer_list<std::string_view> words) {
    return static_cast<Enum>(Choice(key, words));
  }

  void Fault(std::string_view key, std::string_view problem);
  void AddFault(const std::string& fault) { faults_.insert(fault); }
  const std::set<std::string>& faults() const { return faults_; }
  // Throws UsageError with a line for each fault, if there is any.
  void Finish() const;

 private:
  // A number and, in lower case, the unit after it.
  std::optional<std::pair<double, std::string>> Quantity(std::string_view key);

  Settings settings_;
  std::set<std::string> faults_;
};

}  // namespace peakd
