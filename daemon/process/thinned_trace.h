#pragma once

#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/spectrum/detection.h"
#include "daemon/settings/method.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

// A stretch of a spectrum, thinned for drawing, on the calibrated m/z scale.
struct ThinnedTrace {
  std::vector<double> mz;
  std::vector<std::vector<float>> traces;  // The whole spectrum, or each sub-spectrum.
  std::vector<float> threshold;            // For peaks by S/N; otherwise empty.
};

// Keeps the lowest and highest point of each of about `pixels` bins, so that no peak is lost. Empty for a peak list or
// a run.
ThinnedTrace ThinTrace(const RawAcquisition& acquisition, const Method& method, const Result& result, MzRange range,
                       size_t pixels, bool subspectra);

}  // namespace peakd
