#pragma once

#include <filesystem>

#include "watchers/formats/reading.h"

namespace peakd {

// Reads a single file in whatever format its content shows. Names are left for the caller to fill in.
void ReadAnyFile(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink);

}  // namespace peakd
