#pragma once

#include <functional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

struct MultiscaleOptions {
  double snr = 0;
  float least_noise = 0;  // As in NoiseOptions.
  ApexRule rule = ApexRule::kCentroid;
  std::function<double(double)> mz_at;  // For a position in the trace.
};

// By rising position.
struct MultiscalePeaks {
  std::vector<Apex> firm;
  std::vector<Apex> faint;  // From FaintPeak::kLeastSnr up to the threshold, with counting noise in their noise.
};

// Finds peaks by their curvature at several scales, against noise that leaves other peaks out. That shows them where
// they crowd, on slopes, as shoulders, and where they are wider than the rest. `smoothed` is the trace smoothed and
// without its envelope, and `noise` its robust estimate, which is lowered where peaks had raised it.
MultiscalePeaks PickAtAllScales(std::span<const float> trace, std::span<const float> smoothed, const PeakWidth& width,
                                NoiseProfile& noise, const MultiscaleOptions& options);

}  // namespace peakd
