#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace peakd {

struct DecodedText {
  std::string text;               // UTF-8 with \n line ends and no byte-order mark.
  size_t first_guessed_line = 0;  // From 1: the first line whose letters rest on the assumed code page. 0 if none.
};

// Decodes text as it was saved: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, and any line ending.
// Other bytes are read in `code_page`, an iconv name; if that is empty, Windows-1252 is assumed.
// Throws UsageError if that code page is needed and unknown.
DecodedText DecodeText(std::string bytes, const std::string& code_page = "");

// The same for a file that people type, such as a sheet or a list.
// Throws InputError if it is too large or not text.
DecodedText ReadTextFile(const std::filesystem::path& path, const std::string& code_page = "");

// The first part of a file, decoded far enough to recognise its format.
std::string DecodePrefix(std::string_view bytes);

bool IsKnownCodePage(const std::string& name);

}  // namespace peakd
