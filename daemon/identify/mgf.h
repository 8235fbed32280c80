#pragma once

#include <functional>
#include <string_view>

#include "protocol/raw_acquisition.h"

namespace peakd {

// Writes a run's fragment spectra in the Mascot generic format, as centroids. Returns their number.
// Those without a precursor or without peaks are left out. `write` gets one spectrum at a time.
size_t WriteMgf(const RawAcquisition& run, const std::function<void(std::string_view)>& write);

}  // namespace peakd
