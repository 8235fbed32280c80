#include "protocol/text.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <ctime>

namespace peakd {
namespace {

constexpr std::string_view kSpace = " \t\r\n\f\v";

// Length of the well-formed UTF-8 character at the front, or 0.
size_t CharacterLength(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const size_t length = 2 + static_cast<size_t>(lead >= 0xE0) + static_cast<size_t>(lead >= 0xF0);
  if (bytes.size() < length) return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (size_t i = 1; i < length; ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    if ((byte & 0xC0U) != 0x80) return 0;
    code = code << 6U | (byte & 0x3FU);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  return overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

}  // namespace

bool IsUtf8(std::string_view bytes) {
  // ASCII, the usual case, is settled by one pass without branches.
  unsigned char bits = 0;
  for (const char byte : bytes) bits |= byte;
  if (bits < 0x80) return true;
  while (!bytes.empty()) {
    const size_t length = CharacterLength(bytes);
    if (length == 0) return false;
    bytes.remove_prefix(length);
  }
  return true;
}

std::string Printable(std::string_view bytes) {
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c >= 0x20 && c < 0x7F; })) return std::string(bytes);
  std::string text;
  while (!bytes.empty()) {
    const auto lead = static_cast<unsigned char>(bytes[0]);
    const size_t length = lead < 0x20 || lead == 0x7F ? 0 : CharacterLength(bytes);
    if (length == 0) text += fmt::format("\\x{:02X}", lead);
    text += bytes.substr(0, length);
    bytes.remove_prefix(std::max<size_t>(length, 1));
  }
  return text;
}

std::string_view Trim(std::string_view text) {
  constexpr std::string_view kNoBreak = "\xC2\xA0";
  const auto space = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && (space(text.front()) || text.starts_with(kNoBreak)))
    text.remove_prefix(space(text.front()) ? 1 : 2);
  while (!text.empty() && (space(text.back()) || text.ends_with(kNoBreak)))
    text.remove_suffix(space(text.back()) ? 1 : 2);
  return text;
}

std::string Lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (size_t end = 0; end != std::string_view::npos; text.remove_prefix(std::min(end + 1, text.size()))) {
    end = text.find(separator);
    parts.push_back(text.substr(0, end));
  }
  return parts;
}

std::vector<std::string_view> Words(std::string_view text) {
  std::vector<std::string_view> words;
  for (size_t start = text.find_first_not_of(kSpace); start != std::string_view::npos;) {
    const size_t end = text.find_first_of(kSpace, start);
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(kSpace, end);
  }
  return words;
}

std::optional<double> ParseNumber(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string WithCommas(uint64_t number) {
  std::string digits = std::to_string(number);
  for (auto at = std::ssize(digits) - 3; at > 0; at -= 3) digits.insert(at, ",");
  return digits;
}

std::string_view BaseName(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string_view WithoutExtension(std::string_view path) {
  if (Lower(path).ends_with(".gz")) path.remove_suffix(3);
  const size_t dot = path.rfind('.');
  const size_t name = path.rfind('/') + 1;
  if (dot == std::string_view::npos || dot <= name || dot + 1 == path.size()) return path;
  return std::isalpha(static_cast<unsigned char>(path[dot + 1])) != 0 ? path.substr(0, dot) : path;
}

bool MatchesPath(const std::string& pattern, std::string_view path) {
  const std::string text(path);
  for (size_t start = 0; start < text.size(); start = std::min(text.find('/', start), text.size()) + 1) {
    if (fnmatch(pattern.c_str(), text.c_str() + start, FNM_LEADING_DIR | FNM_NOESCAPE | FNM_CASEFOLD) == 0) return true;
  }
  return false;
}

int64_t NowMs() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(std::chrono::system_clock::now().time_since_epoch())
      .count();
}

std::string IsoTime(int64_t unix_ms) {
  const int64_t milliseconds = (unix_ms % 1000 + 1000) % 1000;
  const time_t seconds = unix_ms / 1000 - static_cast<int>(unix_ms % 1000 < 0);
  tm utc{};
  gmtime_r(&seconds, &utc);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday,
                     utc.tm_hour, utc.tm_min, utc.tm_sec, milliseconds);
}

}  // namespace peakd
