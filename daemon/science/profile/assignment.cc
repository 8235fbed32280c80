#include "daemon/science/profile/assignment.h"

#include <cmath>

namespace peakd {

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

}  // namespace peakd
