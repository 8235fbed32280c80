#pragma once

#include <filesystem>

#include "watchers/formats/registry.h"

namespace peakd {

// Reads a single file in whatever format its content shows. Names are left for the caller to fill in.
// Throws NotAnAcquisition if it is in none and its name does not promise one, and otherwise InputError.
void ReadAnyFile(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

// Reads a file or folder in a vendor's closed format, by way of the configured converter.
void ReadConverted(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

}  // namespace peakd
