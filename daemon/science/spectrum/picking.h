#pragma once

#include <span>
#include <vector>

#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/noise.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// A peak in a trace's own units.
struct Apex {
  double position = 0;
  float height = 0;  // Above the baseline.
  float noise = 0;
  float width = 0;  // Full width at half maximum, in points.
};

enum class ApexRule {
  kHighestPoint,  // No interpolation, as in Titulaer et al. (2006, 2008).
  kParabola,      // Through the logarithms of the top three points.
  kCentroid,      // Of the top quarter of the peak; steadier on wide, noisy or saturated tops.
};

// A trace with what is known about it. The references must outlive it.
struct Signal {
  std::span<const float> values;
  const NoiseProfile& noise;
  const PeakWidth& width;
};

// The maxima at least `snr` times the noise above the baseline that also stand clear of the valley towards any higher
// neighbour, by rising position.
std::vector<Apex> PickBySnr(const Signal& signal, double snr, ApexRule rule);

// Drops the apexes of a smoothed trace that are much narrower than a peak: single ions and electrical spikes.
void DropSpikes(std::vector<Apex>& apexes, const PeakWidth& width);

// The maxima above the given quantile of all values, after Titulaer et al. (2006), by rising position.
std::vector<Apex> PickByQuantile(const Signal& signal, double quantile, ApexRule rule);

// Keeps the apexes that are the highest point within `window` to either side. Value i is at `origin` + i on `axis`.
void KeepWindowMaxima(std::vector<Apex>& apexes, std::span<const float> values, const Axis& axis, double origin,
                      Tolerance window);

}  // namespace peakd
