#pragma once

#include <fmt/core.h>

#include <cctype>
#include <string>
#include <string_view>

namespace peakd {

// Every byte becomes %XX, except for ASCII letters and digits and those in `plain`.
inline std::string PercentEncoded(std::string_view text, std::string_view plain) {
  std::string encoded;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool kept = (byte < 0x80 && std::isalnum(byte) != 0) || plain.find(c) != std::string_view::npos;
    encoded += kept ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return encoded;
}

}  // namespace peakd
