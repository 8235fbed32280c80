#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace peakd {

// A regular expression for short names. It keeps <regex>, which is slow to compile, in one place. Thread-safe.
class NamePattern {
 public:
  explicit NamePattern(const char* expression, bool any_case = false);

  // Nothing unless it is found in the text. Otherwise its first group, which is empty if there is none.
  std::optional<std::string> Find(std::string_view text) const;

 private:
  struct Compiled;
  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace peakd
