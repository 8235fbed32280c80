#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace peakd {

// Safe as the text of an HTML or XML element, or of a quoted attribute.
std::string Escaped(std::string_view text);

// Padded, and on one line.
std::string Base64(std::string_view bytes);

// An image of red, green and blue bytes, row by row, as a data: URL.
// `pixels` must hold 3 * width * height bytes.
std::string PngUrl(size_t width, size_t height, std::span<const uint8_t> pixels);

}  // namespace peakd
