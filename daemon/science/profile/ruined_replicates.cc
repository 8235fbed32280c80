#include "daemon/science/profile/ruined_replicates.h"

#include <algorithm>
#include <vector>

namespace peakd {

Yield GoodYield(std::span<const Yield> replicates) {
  constexpr double kLeastShare = 0.25;
  const double most = std::ranges::max(replicates, {}, &Yield::peaks).peaks;
  std::vector<Yield> sound(replicates.begin(), replicates.end());
  std::erase_if(sound, [&](const Yield& one) { return one.peaks < kLeastShare * most; });
  const auto median = sound.begin() + (std::ssize(sound) - 1) / 2;
  std::ranges::nth_element(sound, median, {}, &Yield::peaks);
  const double peaks = median->peaks;
  std::ranges::nth_element(sound, median, {}, &Yield::tallest);
  return {peaks, median->tallest};
}

bool IsRuined(Yield replicate, Yield good) {
  constexpr double kFewestGoodPeaks = 8;
  constexpr double kMostPeaksLeft = 0.6;
  constexpr double kMostLeft = 0.06;  // Of the peaks, times the share of the height.
  if (good.peaks < kFewestGoodPeaks || !(good.tallest > 0)) return false;
  const double peaks_left = replicate.peaks / good.peaks;
  return peaks_left < kMostPeaksLeft && peaks_left * std::min(replicate.tallest / good.tallest, 1.0) < kMostLeft;
}

}  // namespace peakd
