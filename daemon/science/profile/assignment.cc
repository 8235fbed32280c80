#include "daemon/science/profile/assignment.h"

#include <algorithm>
#include <cmath>

namespace peakd {
namespace {

// One peak placed, at the end of the best chain of placings before it.
struct Placing {
  size_t peak;
  size_t feature;
  int before;  // Index of the placing before it; -1 for none.
  double gain;
};

}  // namespace

std::vector<int> AssignPeaks(std::span<const double> mz, std::span<const Feature> features, Tolerance tolerance) {
  std::vector<int> assigned(mz.size(), kUnassigned);
  if (features.empty()) return assigned;
  const auto distance = [&](size_t peak, size_t feature) { return std::abs(mz[peak] - features[feature].key.mz); };
  size_t feature = 0;
  size_t holder = 0;  // The last peak that was given a feature.
  for (size_t peak = 0; peak < mz.size(); ++peak) {
    while (feature + 1 < features.size() && distance(peak, feature + 1) <= distance(peak, feature)) ++feature;
    if (distance(peak, feature) > tolerance.DaltonAt(features[feature].key.mz)) continue;
    if (assigned[holder] == static_cast<int>(feature)) {
      if (distance(holder, feature) <= distance(peak, feature)) continue;
      assigned[holder] = kUnassigned;
    }
    assigned[peak] = static_cast<int>(feature);
    holder = peak;
  }
  return assigned;
}

std::vector<int> MatchPeaks(std::span<const double> mz, std::span<const float> intensity,
                            std::span<const Feature> features, Tolerance tolerance, double reach) {
  constexpr double kPlaced = 100;  // Outweighs any cost.
  std::vector<Placing> placings;
  const auto better = [&](int a, int b) { return b < 0 || (a >= 0 && placings[a].gain >= placings[b].gain) ? a : b; };
  int settled = -1;  // The best of the placings before `open`, whose features are out of reach of all peaks to come.
  size_t open = 0;
  size_t first = 0;
  for (size_t peak = 0; peak < mz.size(); ++peak) {
    const double dalton = tolerance.DaltonAt(mz[peak]);
    while (first < features.size() && features[first].key.mz < mz[peak] - reach * dalton) ++first;
    while (open < placings.size() && placings[open].feature < first)
      settled = better(settled, static_cast<int>(open++));
    float tallest = intensity[peak];
    if (peak > 0 && mz[peak] - mz[peak - 1] < 2 * dalton) tallest = std::max(tallest, intensity[peak - 1]);
    if (peak + 1 < mz.size() && mz[peak + 1] - mz[peak] < 2 * dalton) tallest = std::max(tallest, intensity[peak + 1]);
    const double share = tallest > 0 ? std::max(double{intensity[peak]} / tallest, 1e-9) : 1;
    const size_t earlier = placings.size();
    for (size_t i = first; i < features.size() && features[i].key.mz <= mz[peak] + reach * dalton; ++i) {
      int before = settled;
      for (size_t k = open; k < earlier; ++k) {
        if (placings[k].feature < i) before = better(before, static_cast<int>(k));
      }
      const double gain = kPlaced + std::log(share) - DistanceCost((features[i].key.mz - mz[peak]) / dalton) +
                          (1 + share) / 2 * std::log(static_cast<double>(std::max<int64_t>(features[i].peaks, 1)));
      placings.push_back({peak, i, before, gain + (before < 0 ? 0 : placings[before].gain)});
    }
  }
  while (open < placings.size()) settled = better(settled, static_cast<int>(open++));
  std::vector<int> assigned(mz.size(), kUnassigned);
  for (int at = settled; at >= 0; at = placings[at].before)
    assigned[placings[at].peak] = static_cast<int>(placings[at].feature);
  return assigned;
}

}  // namespace peakd
