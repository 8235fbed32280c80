// What is found in one LC-MS run. Times are seconds on the run's own clock.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

namespace peakd {

// One chromatographic peak of one m/z.
struct Elution {
  double mz = 0;
  float start_s = 0;
  float rise_s = 0;  // Where it passes half height, as with fall_s.
  float apex_s = 0;
  float fall_s = 0;
  float end_s = 0;
  float height = 0;
  float area = 0;         // Intensity times seconds.
  uint16_t scans = 0;     // In which it was seen.
  bool claimed = false;   // It is part of a feature.
  bool selected = false;  // The instrument chose it for fragmentation.
};

// The isotopes of one ion, eluting together.
struct RunFeature {
  uint64_t id = 0;
  double mz = 0;   // Monoisotopic.
  int charge = 0;  // 0 if unknown.
  float start_s = 0;
  float apex_s = 0;
  float end_s = 0;
  float width_s = 0;    // At half height.
  float intensity = 0;  // Area of the whole envelope, with the isotopes that were not seen made up from averagine.
};

// Those within `reach` of `mz`, of a list sorted by m/z.
template <typename Item>
std::span<const Item> Near(std::span<const Item> sorted, double mz, double reach) {
  const auto first = std::ranges::lower_bound(sorted, mz - reach, {}, &Item::mz);
  return {first, std::find_if(first, sorted.end(), [&](const Item& item) { return item.mz > mz + reach; })};
}

// An unknown charge, 0, agrees with any.
inline bool SameCharge(int a, int b) { return a == b || a == 0 || b == 0; }

}  // namespace peakd
