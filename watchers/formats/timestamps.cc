#include "watchers/formats/timestamps.h"

#include <ctime>
#include <string>

#include "protocol/text.h"

namespace peakd {

int64_t ParseTimestamp(std::string_view text) {
  const std::string copy(Trim(text));
  for (const char* format : {"%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%b_%d_%Y %H:%M:%S"}) {
    tm time{};
    const char* rest = strptime(copy.c_str(), format, &time);
    if (rest == nullptr) continue;
    int64_t milliseconds = 0;
    if (*rest == '.') {
      int scale = 100;
      for (++rest; *rest >= '0' && *rest <= '9'; ++rest, scale /= 10) milliseconds += int64_t{*rest - '0'} * scale;
    }
    tm zone{};
    if (strptime(rest, "%z", &zone) == nullptr) zone.tm_gmtoff = 0;
    return (timegm(&time) - zone.tm_gmtoff) * 1000 + milliseconds;
  }
  return 0;
}

}  // namespace peakd
