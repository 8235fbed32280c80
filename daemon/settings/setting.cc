#include "daemon/settings/setting.h"

#include <algorithm>

#include "daemon/settings/catalogue.h"  // Whatever else is linked, the catalogue is then there.

namespace peakd {
namespace {

std::vector<const SettingInfo*>& Registered() {
  static std::vector<const SettingInfo*> all;
  return all;
}

}  // namespace

void setting::Register(const SettingInfo& info) { Registered().push_back(&info); }

std::span<const SettingInfo* const> SettingCatalogue() { return Registered(); }

const SettingInfo* FindSetting(std::string_view key) {
  const auto found = std::ranges::find(Registered(), key, &SettingInfo::key);
  return found == Registered().end() ? nullptr : *found;
}

}  // namespace peakd
