#pragma once

#include <cmath>
#include <span>
#include <vector>

// How large a difference between two groups is. With several blocks, each compares its own samples alone.
namespace peakd {

// An estimate and its 95% interval. What cannot be told is NaN.
struct Interval {
  double value = NAN;
  double low = NAN;
  double high = NAN;
};

// The values of one block. None may be missing, and a block that lacks either group is passed over.
struct TwoGroups {
  std::vector<double> a;
  std::vector<double> b;
};

// The chance that a value of A is above one of B, ties counting half. Blocks have van Elteren's weights.
// The interval is that of DeLong et al. (1988). Where that has no width, and with blocks, it is Newcombe's (2006).
Interval AreaUnderRoc(std::span<const TwoGroups> blocks);

// The mean of A over that of B, with Mantel and Haenszel's weights for blocks. The interval is on the log scale:
// Welch's, or with blocks Student's, for a scatter that is the same share of the mean in both groups.
Interval RatioOfMeans(std::span<const TwoGroups> blocks);

}  // namespace peakd
