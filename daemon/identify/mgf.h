#pragma once

#include <functional>
#include <string_view>

#include "protocol/raw_acquisition.h"

namespace peakd {

// Writes a run's fragment spectra in the Mascot generic format, as centroids. Returns their number.
size_t WriteMgf(const RawAcquisition& run, const std::function<void(std::string_view)>& write);

}  // namespace peakd
