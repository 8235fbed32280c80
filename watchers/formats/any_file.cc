#include "watchers/formats/any_file.h"

#include <algorithm>

#include "protocol/limits.h"
#include "protocol/temporary_folder.h"
#include "protocol/text.h"
#include "watchers/formats/child_process.h"
#include "watchers/formats/ciphergen.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/open_formats.h"
#include "watchers/formats/table_layout.h"
#include "watchers/formats/text_table.h"
#include "watchers/formats/xml.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

enum class Format { kUnknown, kEmpty, kText, kMzml, kMzxml, kCiphergen, kPeakXml, kThermo };

Format Recognise(const fs::path& path) {
  InputFile file(path);
  std::string bytes(size_t{1} << 18, '\0');
  bytes.resize(file.Read(bytes));
  if (bytes.find_first_not_of('\0') == std::string::npos) return Format::kEmpty;
  if (bytes.starts_with("\x01\xA1"
                        "F\0i\0n\0n\0"sv)) {
    return Format::kThermo;
  }
  const std::string prefix = DecodePrefix(bytes);
  const std::string root = RootElement(prefix);
  // A preallocated file has zeros after its text, and only there.
  if (root.empty()) return prefix.find('\0') > prefix.find_last_not_of('\0') ? Format::kText : Format::kUnknown;
  if (root == "mzml" || root == "indexedmzml") return Format::kMzml;
  if (root == "mzxml" || root == "msrun") return Format::kMzxml;
  const auto has = [lower = Lower(prefix)](std::string_view text) { return lower.find(text) != std::string::npos; };
  if (root == "pklist" || has("<pk ") || has("<pk\n") || has("<ms_peaks") || has("<cmpd ") ||
      (has("<compound") && has("absoluteintensity")))
    return Format::kPeakXml;
  return root == "spectrum" ? Format::kCiphergen : Format::kUnknown;
}

void ReadText(const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  const std::string text = DecodeText(ReadFile(path, limits::kTextBytes), context.options.encoding()).text;
  if (text.ends_with('\0')) throw IncompleteInput("it ends in zero bytes, as an unfinished copy does; copy it again");
  sink({.acquisition = ParseTextTable(text, context.options)});
}

// Returns false if it is in no open format.
bool ReadOpenFormat(Format format, const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  InputFile file(path);
  switch (format) {
    case Format::kText:
      ReadText(path, context, sink);
      return true;
    case Format::kMzml:
      ReadMzml(file, context, sink);
      return true;
    case Format::kMzxml:
      ReadMzxml(file, context, sink);
      return true;
    case Format::kPeakXml:
      ReadPeakXml(file, context, sink);
      return true;
    case Format::kCiphergen:
      sink({.acquisition = ReadCiphergen(file)});
      return true;
    default:
      return false;
  }
}

// In one pass, so that a file's own name is never taken for a placeholder.
std::string FillIn(std::string_view argument, const fs::path& input, const fs::path& folder) {
  std::string filled;
  while (!argument.empty()) {
    const std::string_view name = argument.substr(0, argument.find('}') + 1);
    const bool known = name == "{input}" || name == "{output}" || name == "{outdir}";
    if (known) filled += name == "{input}" ? input : (name == "{output}" ? folder / "converted.mzML" : folder);
    if (!known) filled += argument[0];
    argument.remove_prefix(known ? name.size() : 1);
  }
  return filled;
}

}  // namespace

bool HasExtension(const fs::path& path, const std::vector<std::string>& extensions) {
  const std::string name = Lower(path.filename().string());
  const std::string_view extension =
      std::string_view(name).substr(std::min(WithoutExtension(name).size() + 1, name.size()));
  return std::ranges::count(extensions, extension.substr(0, extension.find('.'))) > 0;
}

void ReadConverted(const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  if (context.converter.command.empty()) {
    throw InputError(
        "it is in a vendor's closed format, and no converter is configured; set converter.command (see "
        "docs/formats.md), or convert it to mzML");
  }
  const TemporaryFolder folder;
  ChildProcess child{.folder = folder.path(), .timeout = context.converter.timeout};
  for (const std::string& argument : context.converter.command)
    child.arguments.push_back(FillIn(argument, path, folder.path()));
  RunToEnd(child, context.stop);
  // Converters choose their own names, or write to standard output.
  std::vector<fs::path> outputs;
  for (const auto& entry : fs::directory_iterator(folder.path())) {
    if (HasExtension(entry.path(), {"mzml", "mzxml"})) outputs.push_back(entry.path());
  }
  if (outputs.empty()) outputs.push_back(folder.path() / "stdout");
  try {
    if (outputs.size() == 1 && ReadOpenFormat(Recognise(outputs[0]), outputs[0], context, sink)) return;
  } catch (const NotAnAcquisition&) {
    // Reported below.
  }
  throw InputError("the program {} did not write one mzML file; check converter.command",
                   Printable(child.arguments[0]));
}

void ReadAnyFile(const fs::path& path, const ReadContext& context, const ReadingSink& sink) {
  const Format format = Recognise(path);
  const bool closed = format == Format::kThermo || HasExtension(path, context.converter.extensions);
  // A file with such a name was meant to be a spectrum, and must not be passed over in silence.
  const bool meant = HasExtension(path, {"mzml", "mzxml"});
  if (format == Format::kEmpty && (closed || meant || HasExtension(path, {"txt", "csv", "tsv", "xy", "xml"}))) {
    throw IncompleteInput("it is empty; copy or export it again");
  }
  try {
    if (ReadOpenFormat(format, path, context, sink)) return;
  } catch (const NotAnAcquisition&) {
    if (!closed && !meant) throw;
  }
  if (closed) return ReadConverted(path, context, sink);
  if (meant) throw IncompleteInput("it does not start as an mzML or mzXML file does; copy or export it again");
  throw NotAnAcquisition("it is in no format that peakd knows; see docs/formats.md");
}

}  // namespace peakd
