#include "daemon/export/markup.h"

#include <openssl/evp.h>
#include <zlib.h>

namespace peakd {
namespace {

std::string BigEndian(uint64_t value) {
  return {static_cast<char>(value >> 24U), static_cast<char>(value >> 16U), static_cast<char>(value >> 8U),
          static_cast<char>(value)};
}

// A PNG chunk: the length of the data, the type, the data, and the CRC of the last two.
std::string Chunk(const std::string& type, const std::string& data) {
  const std::string body = type + data;
  return BigEndian(data.size()) + body +
         BigEndian(crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size()));
}

}  // namespace

std::string Escaped(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) == std::string_view::npos) {
      escaped += c;
    } else {
      escaped.append("&#").append(std::to_string(c)).append(";");
    }
  }
  return escaped;
}

std::string Base64(std::string_view bytes) {
  std::string text(4 * ((bytes.size() + 2) / 3) + 1, '\0');
  text.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                              reinterpret_cast<const unsigned char*>(bytes.data()), static_cast<int>(bytes.size())));
  return text;
}

std::string PngUrl(size_t width, size_t height, std::span<const uint8_t> pixels) {
  std::string rows;
  for (size_t y = 0; y < height; ++y) {
    const auto row = pixels.subspan(3 * width * y, 3 * width);
    rows.append(1, '\0').append(row.begin(), row.end());  // Each row starts with its filter: none.
  }
  uLongf size = compressBound(rows.size());
  std::string packed(size, '\0');
  compress(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(rows.data()), rows.size());
  packed.resize(size);
  const std::string eight_bit_colour("\x08\x02\0\0\0", 5);
  return "data:image/png;base64," +
         Base64("\x89PNG\r\n\x1A\n" + Chunk("IHDR", BigEndian(width) + BigEndian(height) + eight_bit_colour) +
                Chunk("IDAT", packed) + Chunk("IEND", ""));
}

}  // namespace peakd
