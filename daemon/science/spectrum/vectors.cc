#include "daemon/science/spectrum/vectors.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <numeric>

namespace peakd {

// The compiler may reorder comparisons of integers, but not of floats.
PEAKD_VECTORISED std::pair<float, float> Extremes(std::span<const float> values) {
  int32_t lowest = INT32_MAX;
  int32_t highest = INT32_MIN;
  for (const float value : values) {
    const int32_t key = OrderedBits(std::bit_cast<int32_t>(value));
    lowest = std::min(lowest, key);
    highest = std::max(highest, key);
  }
  return {std::bit_cast<float>(OrderedBits(lowest)), std::bit_cast<float>(OrderedBits(highest))};
}

PEAKD_VECTORISED double Sum(std::span<const float> values) {
  constexpr size_t kLanes = 32;
  std::array<double, kLanes> sums{};
  size_t i = 0;
  for (; i + kLanes <= values.size(); i += kLanes) {
    for (size_t lane = 0; lane < kLanes; ++lane) sums[lane] += values[i + lane];
  }
  for (; i < values.size(); ++i) sums[0] += values[i];
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

PEAKD_VECTORISED size_t FirstAtLeast(std::span<const float> values, size_t from, float level) {
  constexpr size_t kBlock = 64;
  if (from < values.size() && values[from] >= level) return from;
  // A loop that can leave early is not vectorised, so whole blocks are tested first.
  for (; from + kBlock <= values.size(); from += kBlock) {
    int any = 0;
    for (size_t i = 0; i < kBlock; ++i) any |= values[from + i] >= level ? 1 : 0;
    if (any != 0) break;
  }
  while (from < values.size() && values[from] < level) ++from;
  return from;
}

PEAKD_VECTORISED size_t CountAtLeast(std::span<const float> values, float level) {
  uint32_t count = 0;
  for (const float value : values) count += value >= level ? 1 : 0;
  return count;
}

}  // namespace peakd
