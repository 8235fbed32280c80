#pragma once

#include <algorithm>
#include <cmath>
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

// A peak under the threshold, which is evidence only where one is expected.
struct FaintPeak {
  static constexpr double kLeastSnr = 2.2;

  double mz = 0;
  float snr = 0;
  float fwhm = 0;

  // How often, at most, noise gives one of this S/N within half a width of a given place. The form is that of Rice
  // (1945) for the crossings of a level; the factor is measured on noise.
  static double Chance(double snr) { return 1.5 * std::exp(-snr * snr / 2); }
};

// The peaks with low <= mz <= high, of a list sorted by m/z.
inline std::span<const Peak> PeaksBetween(std::span<const Peak> peaks, double low, double high) {
  const auto first =
      std::lower_bound(peaks.begin(), peaks.end(), low, [](const Peak& p, double v) { return p.mz < v; });
  const auto last = std::find_if(first, peaks.end(), [high](const Peak& p) { return p.mz > high; });
  return {first, last};
}

}  // namespace peakd
