#include "watchers/formats/name_pattern.h"

#include <regex>

namespace peakd {

struct NamePattern::Compiled : std::regex {
  using std::regex::regex;
};

NamePattern::NamePattern(const char* expression, bool any_case)
    : compiled_(std::make_shared<Compiled>(expression, any_case ? std::regex::icase : std::regex::ECMAScript)) {}

std::optional<std::string> NamePattern::Find(std::string_view text) const {
  std::cmatch match;
  if (!std::regex_search(text.data(), text.data() + text.size(), match, *compiled_)) return std::nullopt;
  return match[1].str();
}

}  // namespace peakd
