#pragma once

#include <span>

namespace peakd {

// How much a spectrum shows.
struct Yield {
  double peaks = 0;
  double tallest = 0;  // The height of its base peak.
};

// What a good one of these replicates of a sample shows: the lower median of each measure, among those that are not
// nearly flat. Not the best, which may owe its peaks to a contaminant. There must be one.
Yield GoodYield(std::span<const Yield> replicates);

// Whether a replicate has lost so many peaks and so much height that it would spoil its sample's mean. One that is
// merely weaker, with all its peaks, is not ruined.
bool IsRuined(Yield replicate, Yield good);

}  // namespace peakd
