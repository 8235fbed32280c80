// The one table of the formats that peakd knows. A new file format is its reader, and a row in registry.cc.
// All of this is thread-safe.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "watchers/formats/reading.h"

namespace peakd {

// The first part of a file, from which its format is recognised.
struct FileStart {
  // Throws as InputFile does.
  explicit FileStart(const std::filesystem::path& path);

  // It is empty, or preallocated and not yet written.
  bool blank() const { return bytes.find_first_not_of('\0') == std::string::npos; }

  std::string bytes;  // Through gzip, if the file is compressed.
  std::string text;   // The same, decoded.
  std::string root;   // The first element in lower case; empty if it is not XML.
};

struct Format {
  using Recogniser = bool (*)(const FileStart& start);
  // Throws InputError or one of its kinds. Names are left for the caller to fill in.
  using Reader = void (*)(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

  std::string_view name;
  std::vector<std::string> extensions;  // In lower case, without the dot.
  // A standard for exchanging spectra: converters write it, and nothing else has its extension.
  bool standard = false;
  Recogniser recognise = nullptr;  // For a file. Null if only its extension tells.
  // For a folder: the names, in lower case, of which it holds at least one.
  std::vector<std::string> entries;
  Reader read = nullptr;  // Null for a vendor's closed format, which only a converter can read.

  bool closed() const { return read == nullptr; }
  bool folder() const { return !entries.empty(); }
  bool HasEntry(std::string_view lower_name) const;
};

// In the order in which they are tried.
const std::vector<Format>& Formats();
// The row of flex and FT-ICR folders, the only folders that peakd reads itself.
const Format& BrukerFormat();

// By content alone, whatever the file is called. Null if it is in none.
const Format* RecogniseFormat(const FileStart& start);

// Of the files that peakd reads itself. For the closed ones, see ClosedFormatExtensions in reading.h.
std::vector<std::string> OpenFormatExtensions();

// Whether the name ends in one of these extensions, given in lower case and without their dot. ".gz" may follow it.
bool HasExtension(const std::filesystem::path& path, const std::vector<std::string>& extensions);
// Such as x.mzML.
bool HasStandardExtension(const std::filesystem::path& path);
// Such as x.d.
bool HasFolderExtension(const std::filesystem::path& path);
// Whether a file or folder of this name, in lower case, marks the folder that holds it as being in a closed format.
bool IsClosedFolderEntry(std::string_view lower_name);

}  // namespace peakd
