#pragma once

#include <fmt/core.h>

#include <cctype>
#include <charconv>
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

// Undoes %HH. Any other percent sign stays.
inline std::string PercentDecoded(std::string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const char* digits = text.data() + i + 1;
    const bool coded =
        text[i] == '%' && i + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    bytes += coded ? static_cast<char>(byte) : text[i];
    if (coded) i += 2;
  }
  return bytes;
}

}  // namespace peakd
