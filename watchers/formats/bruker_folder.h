#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "watchers/formats/reading.h"

namespace peakd {

// The files of a flex or FT-ICR acquisition that exist in its folder. Any may be empty.
struct BrukerFiles {
  std::filesystem::path fid;
  std::filesystem::path ser;
  std::filesystem::path method;
  std::filesystem::path acqu;
  std::filesystem::path acqus;
};

// Names match in any letter case.
// Does not throw: a folder that cannot be listed has none.
BrukerFiles FindBrukerFiles(const std::filesystem::path& folder);

// A fid gives one reading, and a ser one per whole record. Names are left for the caller to fill in.
// Throws IncompleteInput while files are missing or do not fit TD, after the whole records of a ser have been given.
// Throws PassedOver for NMR and fragment spectra.
void ReadBrukerFolder(const BrukerFiles& files, const ReadContext& context, const ReadingSink& sink);

}  // namespace peakd
