#pragma once

#include <ctime>
#include <string>

namespace peakd {

// The local date, as YYYY-MM-DD, of the latest day on which the wall clock has reached `minute_of_day`.
// A time that daylight saving skips is reached when the clock jumps past it.
inline std::string DueDate(time_t now, int minute_of_day) {
  tm local{};
  localtime_r(&now, &local);
  if (local.tm_hour * 60 + local.tm_min < minute_of_day) --local.tm_mday;
  timegm(&local);  // Only to carry the day over into the month and year.
  std::string date(sizeof("YYYY-MM-DD"), '\0');
  date.resize(strftime(date.data(), date.size(), "%F", &local));
  return date;
}

// An hour that daylight saving repeats takes the due date back for a while, which calls for nothing. A date in the
// future comes from a clock that was wrong, and must not hold up all snapshots until then.
inline bool IsDue(time_t now, int minute_of_day, const std::string& last_date) {
  return DueDate(now, minute_of_day) > last_date || last_date > DueDate(now + 7200, 0);
}

}  // namespace peakd
