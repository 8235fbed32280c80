#include "protocol/origin.h"

#include <charconv>

namespace peakd {

Origin Origin::Parse(std::string_view text) {
  const size_t mark = text.rfind('#');
  if (mark == std::string_view::npos) return {std::string(text)};
  const std::string_view digits = text.substr(mark + 1);
  uint64_t part = 0;
  const char* end = std::from_chars(digits.begin(), digits.end(), part).ptr;
  // Only what Text writes, so that it gives back the same.
  if (part == 0 || end != digits.end() || digits.starts_with('0')) return {std::string(text)};
  return {std::string(text.substr(0, mark)), part};
}

std::string Origin::Text() const { return part == 0 ? path : PartPrefix() + std::to_string(part); }

std::string Origin::PartPrefix() const { return path + '#'; }

Origin Origin::Labelled(std::string_view label) const { return {std::string(label) + ':' + path, part}; }

bool Origin::IsLabelled(const Origin& other) const { return part == other.part && path.ends_with(':' + other.path); }

}  // namespace peakd
