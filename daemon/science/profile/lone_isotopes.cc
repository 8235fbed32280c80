#include "daemon/science/profile/lone_isotopes.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/profile/assignment.h"
#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

constexpr double kRiseLeeway = 1.5;

// The tallest peak that is one isotope before peak `index`, at a charge that it has or at charge 1; 0 if there is none.
float HeightBefore(std::span<const Peak> peaks, size_t index, double dalton) {
  float height = 0;
  for (size_t i = index; i-- > 0 && peaks[index].mz - peaks[i].mz <= kIsotopeSpacing + dalton;) {
    if (std::abs(peaks[index].mz - peaks[i].mz - kIsotopeSpacing / std::max(peaks[i].charge, 1)) <= dalton)
      height = std::max(height, peaks[i].intensity);
  }
  return height;
}

}  // namespace

void LoneIsotopes::See(std::span<const Peak> peaks, std::span<const int> assigned) {
  if (peaks.empty()) return;
  const auto [faintest, tallest] = std::ranges::minmax(peaks, {}, &Peak::intensity);
  const float least_snr = std::ranges::min(peaks, {}, &Peak::snr).snr;
  std::vector<double> isotope_mz;
  for (const Peak& peak : peaks) {
    if (peak.isotope != 0) isotope_mz.push_back(peak.mz);
  }
  const std::vector<int> of_isotopes = AssignPeaks(isotope_mz, features_, tolerance_);
  size_t isotopes = 0;
  for (size_t i = 0; i < peaks.size(); ++i) {
    const Peak& peak = peaks[i];
    const int feature = peak.isotope != 0 ? of_isotopes[isotopes++] : assigned[i - isotopes];
    if (feature == kUnassigned || !(peak.intensity > 0)) continue;
    // A short list says little of the threshold, which is seldom above this S/N.
    constexpr float kHighestThreshold = 8;
    const float threshold =
        least_snr > 0 ? peak.intensity / peak.snr * std::min(least_snr, kHighestThreshold) : faintest.intensity;
    const float before = HeightBefore(peaks, i, tolerance_.DaltonAt(peak.mz));
    const float rise = peak.intensity / std::max(before, threshold);
    const float share = peak.intensity / tallest.intensity;
    Evidence& seen = evidence_[feature];
    if (peak.isotope != 0) {
      if (before == 0) continue;
      ++seen.marked;
      seen.marked_rises += rise;
      seen.marked_share = std::max(seen.marked_share, share);
      continue;
    }
    ++seen.unmarked;
    if (before > 0 || peak.charge != 0) {
      seen.unmarked_rise = std::max(seen.unmarked_rise, rise);
    } else {
      seen.bare_rise = std::max(seen.bare_rise, rise);
      seen.bare_share = std::max(seen.bare_share, share);
    }
  }
}

bool LoneIsotopes::IsIsotope(size_t feature) const {
  const Evidence& seen = evidence_[feature];
  if (seen.marked == 0 || seen.marked < seen.unmarked) return false;
  const double most = kRiseLeeway * seen.marked_rises / seen.marked;
  return seen.unmarked_rise <= most && (seen.bare_rise <= most || seen.bare_share <= kRiseLeeway * seen.marked_share);
}

}  // namespace peakd
