#pragma once

#include <filesystem>

#include "protocol/raw_acquisition.h"

namespace peakd {

// Writes a TOF or FT-ICR acquisition of one int32 trace as a Bruker folder that reads back the same: the samples as
// they were, and the parameters that peakd keeps. Nothing is overwritten. Throws Error.
void WriteBrukerFolder(const RawAcquisition& acquisition, const std::filesystem::path& folder);

}  // namespace peakd
