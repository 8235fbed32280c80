#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "daemon/science/spectrum/peak_width.h"

namespace peakd {

struct NoiseLevel {
  float baseline = 0;
  float noise = 0;
};

// Baseline and noise along a trace: straight lines between knots. The first knot is at 0 and the last at the end.
struct NoiseProfile {
  std::vector<size_t> positions;
  std::vector<NoiseLevel> levels;

  NoiseLevel At(size_t position) const;
  float MedianNoise() const;
};

struct NoiseOptions {
  enum class Method {
    kRobust,      // Median and standard deviation, with peaks clipped away.
    kHorn,        // Mode and full width at half maximum of the histogram of intensities, after Horn et al. (2000).
    kMultiscale,  // As kRobust here. In a profile that is only the start: see multiscale/multiscale.h.
  };

  Method method = Method::kRobust;
  double window_widths = 100;  // Length of a window, in peak widths.
  float least_noise = 0;       // No estimate goes below this.
  // For a smoothed profile, where unresolved humps spread the values without being noise: the robust estimate is then
  // capped by the scatter between points one peak width apart.
  bool humps = false;
};

// Noise is always above zero. `trace` must not be empty.
NoiseProfile EstimateNoise(std::span<const float> trace, const PeakWidth& width, const NoiseOptions& options);

}  // namespace peakd
