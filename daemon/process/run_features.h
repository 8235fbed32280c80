#pragma once

#include "daemon/process/result.h"
#include "daemon/settings/method.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

// An LC-MS run, or a peak list of fractions at several times.
bool IsChromatographic(const RawAcquisition& acquisition, const Method& method);

// Fills in the peaks, the elutions, the quality and the tolerance of such an acquisition. It is read scan by scan.
void FindRunFeatures(const RawAcquisition& acquisition, const Method& method, Result& result);

}  // namespace peakd
