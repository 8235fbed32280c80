#pragma once

#include <span>
#include <vector>

namespace peakd {

// The peaks of one scan, by rising m/z.
struct Centroids {
  std::vector<double> mz;
  std::vector<float> intensity;
};

// Each peak of a profile scan: its height over the baseline, at the centre of mass of its upper half. A scan whose
// noise has been cut away keeps every peak; otherwise a peak must stand out of the noise.
// `mz` rises, and `intensity` is as long.
Centroids PickCentroids(std::span<const double> mz, std::span<const float> intensity);

}  // namespace peakd
