// Text, names and times. Nothing here depends on the locale or keeps state. A returned view points into its argument.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace peakd {

// Strictly: overlong forms and surrogates are refused.
bool IsUtf8(std::string_view bytes);

// Valid UTF-8 on one line: control characters and stray bytes become \xNN.
std::string Printable(std::string_view bytes);

// Strips ASCII white space and no-break spaces.
std::string_view Trim(std::string_view text);
// Changes ASCII letters only, so the length stays the same.
std::string Lower(std::string_view text);
// Keeps empty parts, so there is always at least one.
std::vector<std::string_view> Split(std::string_view text, char separator);
// The runs between ASCII white space; none is empty.
std::vector<std::string_view> Words(std::string_view text);

// A finite number that fills the whole text, with a decimal point.
std::optional<double> ParseNumber(std::string_view text);

// 81920 as "81,920".
std::string WithCommas(uint64_t number);

// Parts of a name with forward slashes. A number after a dot (0.0001) is no extension; ".gz" goes with the one before.
std::string_view BaseName(std::string_view path);
std::string_view WithoutExtension(std::string_view path);

// Whether the shell-style `pattern` matches `path` or any run of its whole components. `*` also crosses slashes.
bool MatchesPath(const std::string& pattern, std::string_view path);

// Milliseconds since 1970 by the wall clock, which can jump: for stamps, not for measuring.
int64_t NowMs();
// Such as 2026-03-01T09:30:00.250Z.
std::string IsoTime(int64_t unix_ms);

}  // namespace peakd
