#pragma once

#include <string>
#include <vector>

#include "clients/peaksim/subspectra.h"
#include "tests/support/processing.h"

namespace peakd::test {

constexpr double kHitPpm = 2000;

struct Spot {
  std::vector<double> truth;
  RawAcquisition acquisition;
};

inline Spot MakeSpot(uint64_t seed, int peaks, const sim::SpotOptions& options) {
  sim::Random random(seed);
  const std::vector<sim::SpotPeak> planted = sim::RandomSpotPeaks(peaks, random);
  Spot spot{.acquisition = sim::SimulateSpot(planted, options, random)};
  for (const sim::SpotPeak& peak : planted) spot.truth.push_back(peak.mz);
  return spot;
}

// The default test on `count` spots of 40 peaks.
inline Recovery TrySpots(uint64_t first_seed, int count, const sim::SpotOptions& options) {
  Recovery recovery;
  for (uint64_t seed = first_seed; seed < first_seed + count; ++seed) {
    const Spot spot = MakeSpot(2 * seed, 40, options);
    recovery.Add(spot.truth, MassesOf(PeaksOf(Process(spot.acquisition))), kHitPpm);
  }
  return recovery;
}

// How many of `count` spots without a peak give a bag.
inline int BlanksWithBags(uint64_t first_seed, int count, const sim::SpotOptions& options) {
  int blanks = 0;
  for (uint64_t seed = first_seed; seed < first_seed + count; ++seed)
    blanks += static_cast<int>(Process(MakeSpot(2 * seed + 1, 0, options).acquisition).peaks.mz_size() > 0);
  return blanks;
}

}  // namespace peakd::test
