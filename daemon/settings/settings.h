#pragma once

#include <map>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/settings/setting.h"
#include "protocol/records.pb.h"

namespace peakd {

// Values as text, by key. A scalar has one, and an unset setting none.
using Settings = std::map<std::string, std::vector<std::string>, std::less<>>;
// The same as it is stored and sent.
using SettingList = google::protobuf::RepeatedPtrField<v1::Setting>;

// Not a list, and not empty, auto or none.
bool IsOneValue(const std::vector<std::string>& values);

// `over` on top of `under`.
Settings Overlay(Settings under, const Settings& over);
// With the preset's values and the defaults for whatever is not given.
Settings Complete(const Settings& given);
// Without the keys of other scopes, and without unknown ones.
Settings OfScope(Settings settings, SettingInfo::Scope scope);

// As a setting would give it, such as 3ppm or 0.5Da.
std::string ToleranceText(Tolerance tolerance);

// A stored method. One from before a key existed goes on as it did then, whatever the default is now.
Settings MethodOf(const v1::Edition& edition);

Settings FromList(const SettingList& list);
SettingList ToList(const Settings& settings);

}  // namespace peakd
