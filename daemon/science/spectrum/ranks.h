#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace peakd {

// Exact quantiles of up to a few thousand values. It bisects on the value and counts, which has no branch to mispredict
// and is many times as fast as partitioning. Keeps its buffer between uses.
class Ranks {
 public:
  // Takes every `stride`-th value. There must be one, and none may be NaN.
  void Assign(std::span<const float> values, size_t stride = 1);

  // Later quantiles are of the values up to this limit alone. One must be left.
  void DropAbove(double limit);

  // As Quantile in quantile.h.
  // `q` is from 0 to 1.
  double Quantile(double q) const;

 private:
  std::vector<int32_t> keys_;  // In the order of the floats that they stand for.
  size_t count_ = 0;
  int32_t lowest_ = 0;
  int32_t highest_ = 0;
};

}  // namespace peakd
