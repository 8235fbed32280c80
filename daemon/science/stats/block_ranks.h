#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/layout.h"
#include "daemon/science/stats/p_histogram.h"

namespace peakd {

// Rank tests of each column within blocks. A value's score is its rank in its block over one more than the block's
// size, after van Elteren (1960). P-values come from the moments of the scores under shuffling (Strasser and Weber
// 1999), as in R's coin, so they allow for ties and have no continuity correction. Missing values are left out.
//
// Without `levels` it asks whether any groups differ, which for one block is the test of Kruskal and Wallis (1952).
// With a level for each group it asks whether the scores rise or fall with those: van Elteren's test for two groups,
// and Spearman's for one block and levels that are ranks.
class BlockRankTests {
 public:
  struct Result {
    double p = NAN;          // NaN if nothing varies within a block that has two groups.
    double correlation = 0;  // Of the scores with the levels.
    uint32_t highest = 0;    // The groups with the highest and the lowest mean score.
    uint32_t lowest = 0;
  };

  BlockRankTests(const Dense& values, Layout layout, std::vector<double> levels);

  const std::vector<Result>& results() const { return results_; }

  // Of the columns that are `counted`. In the shuffles a missing value has the middle score of its block.
  PHistogram Histogram(const std::vector<bool>& counted, size_t bins, size_t permutations, uint64_t seed) const;

  // For each of these columns, the p-value from up to `most` shuffles. They end at the twentieth that does as well as
  // the real labels (Besag and Clifford 1991).
  std::vector<double> ShuffledP(std::span<const size_t> columns, size_t most, uint64_t seed) const;

 private:
  // Calls `visit(column, labelling, p)`.
  template <typename Visit>
  void TestUnder(std::span<const Labelling> labellings, std::span<const size_t> columns, const Visit& visit) const;

  Layout layout_;
  std::vector<double> levels_;
  Dense scores_;  // A row for each column, less the mean of each block.
  std::vector<Result> results_;
};

}  // namespace peakd
