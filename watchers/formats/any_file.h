#pragma once

#include <filesystem>

#include "watchers/formats/reading.h"

namespace peakd {

// Reads a single file in whatever format its content shows. Names are left for the caller to fill in.
void ReadAnyFile(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

// Reads a file or folder in a vendor's closed format, by way of the configured converter.
void ReadConverted(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

// Whether the name ends in one of these extensions, given in lower case and without their dot.
bool HasExtension(const std::filesystem::path& path, const std::vector<std::string>& extensions);

}  // namespace peakd
