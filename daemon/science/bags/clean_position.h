#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace peakd {

// One sub-spectrum, with all that can be done before the others are there.
struct CleanPosition {
  static constexpr size_t kBlock = 256;

  std::vector<float> values;  // With single spikes cut back, which makes heavy-tailed noise nearly normal.
  // By block of points, from the differences between neighbours, so that peaks have next to no part in them.
  std::vector<float> noise;     // Up to a factor that depends on how correlated it is. 0 where the detector is blind.
  std::vector<float> skewness;  // Of the noise, as counting few ions makes it; 0 unless it is clear.
};

CleanPosition Clean(std::span<const float> trace);

}  // namespace peakd
