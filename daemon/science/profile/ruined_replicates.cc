#include "daemon/science/profile/ruined_replicates.h"

#include <algorithm>
#include <vector>

namespace peakd {

Yield GoodYield(std::span<const Yield> replicates) {
  std::vector<Yield> sorted(replicates.begin(), replicates.end());
  const auto quartile = sorted.begin() + 3 * std::ssize(sorted) / 4;
  std::ranges::nth_element(sorted, quartile, {}, &Yield::peaks);
  const double peaks = quartile->peaks;
  std::ranges::nth_element(sorted, quartile, {}, &Yield::tallest);
  return {peaks, quartile->tallest};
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
