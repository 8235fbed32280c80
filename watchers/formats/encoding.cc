#include "watchers/formats/encoding.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/input_file.h"

namespace peakd {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

bool Failed(iconv_t converter) { return reinterpret_cast<intptr_t>(converter) == -1; }

// Bytes that are no character become U+FFFD, which no number or keyword holds.
std::string Convert(std::string_view bytes, const std::string& from, size_t unit) {
  iconv_t converter = iconv_open("UTF-8", from.c_str());
  if (Failed(converter))
    throw UsageError("the encoding '{}' is unknown; use a name that `iconv -l` lists", Printable(from));
  std::string text;
  std::array<char, 1 << 14> buffer{};
  char* in = const_cast<char*>(bytes.data());  // iconv does not write to its input.
  for (size_t in_left = bytes.size(); in_left > 0;) {
    char* out = buffer.data();
    size_t out_left = buffer.size();
    const bool stuck = iconv(converter, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1) && errno != E2BIG;
    text.append(buffer.data(), out);
    if (!stuck) continue;
    text += "\xEF\xBF\xBD";
    in += std::min(unit, in_left);
    in_left -= std::min(unit, in_left);
  }
  iconv_close(converter);
  return text;
}

struct WideEncoding {
  const char* name = nullptr;
  size_t unit = 0;
};

WideEncoding DetectWide(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {"UTF-32LE", 4};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {"UTF-32BE", 4};
  if (bytes.starts_with("\xFF\xFE")) return {"UTF-16LE", 2};
  if (bytes.starts_with("\xFE\xFF")) return {"UTF-16BE", 2};
  // Without a mark, mostly Latin text shows as a zero in every other byte.
  const size_t pairs = std::min<size_t>(bytes.size() / 2, 256);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < 2 * pairs; ++i) zeros[i % 2] += static_cast<size_t>(bytes[i] == '\0');
  if (2 * zeros[1] > pairs && 8 * zeros[0] < pairs) return {"UTF-16LE", 2};
  if (2 * zeros[0] > pairs && 8 * zeros[1] < pairs) return {"UTF-16BE", 2};
  return {};
}

void UnifyLineEnds(std::string& text) {
  size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (size_t i = kept; i < text.size(); ++i) {
    const bool carriage = text[i] == '\r';
    // A file that was converted twice ends its lines with \r\r\n.
    const std::string_view rest = std::string_view(text).substr(i + 1, 2);
    if (carriage && (rest.starts_with('\n') || rest == "\r\n")) continue;
    text[kept++] = carriage ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

DecodedText DecodeText(std::string bytes, const std::string& code_page) {
  DecodedText decoded;

  if (const WideEncoding wide = DetectWide(bytes); wide.name != nullptr) {
    decoded.text = Convert(bytes, wide.name, wide.unit);
  } else if (IsUtf8(bytes)) {
    decoded.text = std::move(bytes);
  } else {
    if (bytes.starts_with(kUtf8Mark)) bytes.erase(0, kUtf8Mark.size());

    // Line by line, since a UTF-8 file may have had a line pasted in from elsewhere.
    UnifyLineEnds(bytes);
    size_t number = 0;
    for (std::string_view rest = bytes; !rest.empty();) {
      const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
      rest.remove_prefix(line.size());
      ++number;
      const bool foreign = !IsUtf8(line);
      decoded.text += foreign ? Convert(line, code_page.empty() ? "WINDOWS-1252" : code_page, 1) : line;
      if (foreign && code_page.empty() && decoded.first_guessed_line == 0) decoded.first_guessed_line = number;
    }
  }
  std::string& text = decoded.text;
  while (text.starts_with(kUtf8Mark)) text.erase(0, kUtf8Mark.size());
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  UnifyLineEnds(text);

  return decoded;
}

DecodedText ReadTextFile(const std::filesystem::path& path, const std::string& code_page) {
  DecodedText decoded = DecodeText(ReadFile(path, limits::kSmallFileBytes), code_page);
  if (decoded.text.find('\0') != std::string::npos) {
    throw InputError("{} is not a text file; if it is a workbook, save it as CSV", Printable(path.filename().string()));
  }
  return decoded;
}

std::string DecodePrefix(std::string_view bytes) { return DecodeText(std::string(bytes)).text; }

bool IsKnownCodePage(const std::string& name) {
  iconv_t converter = iconv_open("UTF-8", name.c_str());
  return !Failed(converter) && iconv_close(converter) == 0;
}

}  // namespace peakd
