#pragma once

#include <filesystem>
#include <string_view>

#include "watchers/formats/reading.h"

namespace peakd {

// A profile or peak list as decoded text: m/z, intensity and perhaps retention time, or one column per sub-spectrum.
// A row that cannot be read is an error, never skipped.
RawAcquisition ParseTextTable(std::string_view text, const v1::ReadOptions& options);

// The same from a file. Throws IncompleteInput if it seems to be still being written.
void ReadTextTable(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

}  // namespace peakd
