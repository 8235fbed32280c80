#pragma once

#include <algorithm>
#include <span>

namespace peakd {

struct Peak {
  double mz = 0;
  float intensity = 0;  // Height above the local baseline.
  float snr = 0;        // 0 if the input had no noise to measure.
  float fwhm = 0;       // Full width at half maximum in m/z; 0 if unknown.
  int charge = 0;       // 0 if unknown.
  int isotope = 0;      // 0 for a monoisotopic or lone peak, k for the k-th isotope.

  bool operator==(const Peak&) const = default;
};

// The peaks with low <= mz <= high, of a list sorted by m/z.
inline std::span<const Peak> PeaksBetween(std::span<const Peak> peaks, double low, double high) {
  const auto first =
      std::lower_bound(peaks.begin(), peaks.end(), low, [](const Peak& p, double v) { return p.mz < v; });
  const auto last = std::find_if(first, peaks.end(), [high](const Peak& p) { return p.mz > high; });
  return {first, last};
}

}  // namespace peakd
