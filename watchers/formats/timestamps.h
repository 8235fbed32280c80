#pragma once

#include <cstdint>
#include <string_view>

namespace peakd {

// Milliseconds since 1970 for "2014-05-06T13:11:26.609+02:00", "2009-10-21 12:51:09" or "Mar_17_2021 15:25:01.281".
// A time without a zone is taken as UTC, so that it reads the same on every machine. 0 if it is none of these.
int64_t ParseTimestamp(std::string_view text);

}  // namespace peakd
