#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/p_histogram.h"

namespace peakd {

// The two-sided Wilcoxon-Mann-Whitney test of each column, as R's wilcox.test does it: exact if both groups have under
// 50 values and there are no ties, else normal with tie and continuity corrections. Missing values are left out.
class RankSumTests {
 public:
  // The groups are rows of `values`.
  // It keeps the ranks, and no reference to its arguments.
  RankSumTests(const Dense& values, const std::vector<size_t>& group_a, const std::vector<size_t>& group_b);

  // NaN where all values are the same, or a group has none.
  const std::vector<double>& p() const { return p_; }
  // Positive where group A ranks higher.
  const std::vector<double>& shift() const { return shift_; }

  // Of the columns that are `counted`. The same for the same seed. It fills a cache, so it is not thread-safe.
  PHistogram Histogram(const std::vector<bool>& counted, size_t bins, size_t permutations, uint64_t seed);

 private:
  struct Column {
    int present = 0;
    double tie_term = 0;  // Sum of t^3 - t over the runs of ties.
  };

  // Calls `visit(labelling, column, p, shift)` for each labelling, given as the rows that are in group A.
  template <typename Visit>
  void Test(const std::vector<std::vector<uint32_t>>& labellings, const Visit& visit);
  double PValue(const Column& column, int in_a, double u);

  size_t samples_;
  size_t in_a_;
  std::vector<Column> columns_;
  std::vector<int32_t> ranks_;  // Doubled, and 0 if missing; by block of columns, then sample.
  std::map<std::pair<int, int>, std::vector<double>> exact_;  // By the sizes of the groups.
  std::vector<double> p_;
  std::vector<double> shift_;
};

}  // namespace peakd
