#include "watchers/formats/any_file.h"

#include <algorithm>

#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/ciphergen.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/table_layout.h"
#include "watchers/formats/text_table.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

std::string ReadPrefix(const fs::path& path) {
  std::string bytes(size_t{1} << 16, '\0');
  bytes.resize(InputFile(path).Read(bytes));
  return bytes;
}

// An empty or unreadable file with such a name was meant to be a spectrum, and must not be passed over in silence.
bool NamedLikeSpectrum(const fs::path& path) {
  const std::string name = Lower(path.filename().string());
  const std::string extension = name.substr(WithoutExtension(name).size());
  return std::ranges::any_of(
      std::initializer_list<std::string_view>{".mzml", ".mzxml", ".txt", ".csv", ".tsv", ".xy", ".xml"},
      [&](std::string_view known) { return extension.starts_with(known); });
}

void ReadText(const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  const std::string text = DecodeText(ReadFile(path, limits::kTextBytes), context.options.encoding()).text;
  if (text.ends_with('\0')) throw IncompleteInput("it ends in zero bytes, as an unfinished copy does; copy it again");
  sink({.acquisition = ParseTextTable(text, context.options)});
}

}  // namespace

void ReadAnyFile(const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  const std::string bytes = ReadPrefix(path);
  if (bytes.find_first_not_of('\0') == std::string::npos && NamedLikeSpectrum(path)) {
    throw IncompleteInput("it is empty; copy or export it again");
  }
  const std::string prefix = DecodePrefix(bytes);
  const std::string root = RootElement(prefix);
  if (root == "spectrum") {
    InputFile file(path);
    sink({.acquisition = ReadCiphergen(file)});
  } else if (root.empty() && prefix.find('\0') >= prefix.find_last_not_of('\0')) {
    ReadText(path, context, sink);
  } else {
    throw NotAnAcquisition("it is in no format that peakd knows; see docs/formats.md");
  }
}

}  // namespace peakd
