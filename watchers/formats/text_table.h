#pragma once

#include <string_view>

#include "protocol/raw_acquisition.h"

namespace peakd {

// A profile or peak list as decoded text: m/z, intensity and perhaps retention time, or one column per sub-spectrum.
// A row that cannot be read is an error, never skipped.
RawAcquisition ParseTextTable(std::string_view text, const v1::ReadOptions& options);

}  // namespace peakd
