#pragma once

#include <string>
#include <string_view>

#include "protocol/service.pb.h"

namespace peakd {

// Bits. None implies another.
enum Right : unsigned { kPush = 1, kRead = 2, kAdmin = 4 };

// A request is allowed to whoever has any of these.
unsigned RightsFor(const v1::Request& request);
// Such as "push or admin".
std::string RightsText(unsigned rights, std::string_view separator);
// Reads such as "push,read" or "all". Throws UsageError, which names `whose`.
unsigned ParseRights(const std::string& text, const std::string& whose);

}  // namespace peakd
