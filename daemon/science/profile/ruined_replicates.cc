#include "daemon/science/profile/ruined_replicates.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace peakd {
namespace {

// The share of the peaks of `good` that `one` has, times the share of its height.
double ShareLeft(Yield one, Yield good) { return one.peaks / good.peaks * std::min(one.tallest / good.tallest, 1.0); }

// Further below the richest replicate than a contaminant in that one would explain.
bool IsNearlyFlat(Yield one, Yield richest) {
  constexpr double kFewestPeaks = 0.25;
  constexpr double kLeastLeft = 0.01;
  if (!(richest.peaks > 0 && richest.tallest > 0)) return false;
  return one.peaks < kFewestPeaks * richest.peaks || ShareLeft(one, richest) < kLeastLeft;
}

}  // namespace

Yield GoodYield(std::span<const Yield> replicates) {
  const Yield richest = std::ranges::max(replicates, {}, [](Yield one) { return std::pair(one.peaks, one.tallest); });
  std::vector<Yield> sound(replicates.begin(), replicates.end());
  std::erase_if(sound, [&](Yield one) { return IsNearlyFlat(one, richest); });
  const auto median = sound.begin() + (std::ssize(sound) - 1) / 2;
  std::ranges::nth_element(sound, median, {}, &Yield::peaks);
  const double peaks = median->peaks;
  std::ranges::nth_element(sound, median, {}, &Yield::tallest);
  return {peaks, median->tallest};
}

bool IsRuined(Yield replicate, Yield good) {
  constexpr double kFewestGoodPeaks = 8;
  constexpr double kMostPeaksLeft = 0.6;
  constexpr double kMostLeft = 0.06;
  if (good.peaks < kFewestGoodPeaks || !(good.tallest > 0)) return false;
  return replicate.peaks / good.peaks < kMostPeaksLeft && ShareLeft(replicate, good) < kMostLeft;
}

}  // namespace peakd
