#include "daemon/science/stats/block_ranks.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "daemon/science/spectrum/vectors.h"
#include "daemon/science/stats/distributions.h"
#include "daemon/science/stats/mid_ranks.h"

namespace peakd {
namespace {

constexpr size_t kTile = 16;  // Columns whose scores stay in cache through all labellings.

using Blocks = std::vector<std::vector<size_t>>;

// How the groups' sums of one column's scores vary when the labels are shuffled within `blocks`.
class ShuffledSums {
 public:
  ShuffledSums(std::span<const double> scores, const Blocks& blocks, const Layout& layout,
               std::span<const double> levels)
      : levels_(levels), size_(levels.empty() ? layout.GroupCount() : 1), factor_{size_, size_} {
    std::vector<double> counts(size_);
    for (const std::vector<size_t>& block : blocks) {
      if (block.size() < 2) continue;
      const auto n = static_cast<double>(block.size());
      double squares = 0;
      for (const size_t i : block) squares += scores[i] * scores[i];
      if (!levels.empty()) {
        double mean = 0;
        double spread = 0;
        for (const size_t i : block) mean += levels[layout.groups[i]];
        for (const size_t i : block) spread += std::pow(levels[layout.groups[i]] - mean / n, 2);
        factor_(0, 0) += squares / (n - 1) * spread;
        score_squares_ += spread > 0 ? squares : 0;
        level_squares_ += spread;
        continue;
      }
      std::ranges::fill(counts, 0);
      for (const size_t i : block) ++counts[layout.groups[i]];
      for (size_t a = 0; a < size_; ++a) {
        for (size_t b = 0; b <= a; ++b)
          factor_(a, b) += squares / (n - 1) * counts[a] * ((a == b ? 1 : 0) - counts[b] / n);
      }
    }
    Factorise();
  }

  // `sums` has that of group k at k * stride.
  double P(const double* sums, size_t stride) const {
    if (freedom_ == 0) return NAN;
    if (!levels_.empty()) return ChiSquareTail(std::pow(Contrast(sums, stride) / factor_(0, 0), 2), 1);
    thread_local std::vector<double> whitened;
    whitened.resize(size_);
    double statistic = 0;
    for (size_t a = 0; a < size_; ++a) {
      double rest = sums[a * stride];
      for (size_t b = 0; b < a; ++b) rest -= factor_(a, b) * whitened[b];
      whitened[a] = factor_(a, a) > 0 ? rest / factor_(a, a) : 0;
      statistic += whitened[a] * whitened[a];
    }
    return ChiSquareTail(statistic, freedom_);
  }

  double Correlation(const double* sums) const {
    if (levels_.empty() || freedom_ == 0) return 0;
    const double correlation = Contrast(sums, 1) / std::sqrt(score_squares_ * level_squares_);
    return std::abs(correlation) < 1e-12 ? 0 : correlation;
  }

 private:
  double Contrast(const double* sums, size_t stride) const {
    double contrast = 0;
    for (size_t k = 0; k < levels_.size(); ++k) contrast += levels_[k] * sums[k * stride];
    return contrast;
  }

  // Cholesky's method, which passes over each sum that follows from the earlier ones.
  void Factorise() {
    for (size_t a = 0; a < size_; ++a) {
      const double variance = factor_(a, a);
      for (size_t b = 0; b <= a; ++b) {
        double rest = factor_(a, b);
        for (size_t k = 0; k < b; ++k) rest -= factor_(a, k) * factor_(b, k);
        if (b < a) factor_(a, b) = factor_(b, b) > 0 ? rest / factor_(b, b) : 0;
        if (b == a) factor_(a, a) = rest > 1e-9 * variance + 1e-15 ? std::sqrt(rest) : 0;
      }
      freedom_ += factor_(a, a) > 0 ? 1 : 0;
    }
  }

  std::span<const double> levels_;
  size_t size_;
  Dense factor_;  // The covariance of the sums or of their contrast, and then its root.
  int freedom_ = 0;
  double score_squares_ = 0;
  double level_squares_ = 0;
};

PEAKD_VECTORISED void SumByGroup(const double* __restrict tile, const Labelling& groups, double* __restrict sums) {
  for (size_t i = 0; i < groups.size(); ++i) {
#pragma GCC unroll 1
    for (size_t k = 0; k < kTile; ++k) sums[groups[i] * kTile + k] += tile[i * kTile + k];
  }
}

}  // namespace

BlockRankTests::BlockRankTests(const Dense& values, Layout layout, std::vector<double> levels)
    : layout_(std::move(layout)), levels_(std::move(levels)), scores_{values.columns, layout_.rows.size()} {
  const Blocks blocks = layout_.ByBlock();
  Blocks present(blocks.size());
  std::vector<double> own;
  for (size_t c = 0; c < values.columns; ++c) {
    std::vector<double> sums(layout_.GroupCount());
    std::vector<double> counts(sums.size());
    for (size_t b = 0; b < blocks.size(); ++b) {
      present[b].clear();
      own.clear();
      for (const size_t i : blocks[b]) {
        if (std::isnan(values(layout_.rows[i], c))) continue;
        present[b].push_back(i);
        own.push_back(values(layout_.rows[i], c));
      }
      const std::vector<double> ranks = MidRanks(own);
      for (size_t k = 0; k < ranks.size(); ++k) {
        const size_t i = present[b][k];
        sums[layout_.groups[i]] += scores_(c, i) = ranks[k] / static_cast<double>(ranks.size() + 1) - 0.5;
        ++counts[layout_.groups[i]];
      }
    }
    const ShuffledSums shuffled(scores_.Row(c), present, layout_, levels_);
    Result& result = results_.emplace_back(Result{shuffled.P(sums.data(), 1), shuffled.Correlation(sums.data())});
    for (size_t k = 0; k < sums.size(); ++k) sums[k] /= std::max(counts[k], 1.0);
    const auto [lowest, highest] = std::minmax_element(sums.begin(), sums.end());
    result.highest = highest - sums.begin();
    result.lowest = lowest - sums.begin();
  }
}

template <typename Visit>
void BlockRankTests::TestUnder(std::span<const Labelling> labellings, std::span<const size_t> columns,
                               const Visit& visit) const {
  const Blocks blocks = layout_.ByBlock();
  std::vector<double> tile(scores_.columns * kTile);
  std::vector<double> sums(layout_.GroupCount() * kTile);
  for (size_t first = 0; first < columns.size(); first += kTile) {
    std::vector<ShuffledSums> shuffled;
    for (const size_t c : columns.subspan(first, std::min(kTile, columns.size() - first))) {
      for (size_t i = 0; i < scores_.columns; ++i) tile[i * kTile + shuffled.size()] = scores_(c, i);
      shuffled.emplace_back(scores_.Row(c), blocks, layout_, levels_);
    }
    for (size_t l = 0; l < labellings.size(); ++l) {
      std::ranges::fill(sums, 0);
      SumByGroup(tile.data(), labellings[l], sums.data());
      for (size_t k = 0; k < shuffled.size(); ++k) visit(columns[first + k], l, shuffled[k].P(&sums[k], kTile));
    }
  }
}

PHistogram BlockRankTests::Histogram(const std::vector<bool>& counted, size_t bins, size_t permutations,
                                     uint64_t seed) const {
  std::vector<size_t> columns;
  for (size_t c = 0; c < results_.size(); ++c) {
    if (counted[c] && !std::isnan(results_[c].p)) columns.push_back(c);
  }
  PTally tally(permutations + 1, bins);
  TestUnder(layout_.Labellings(permutations, seed), columns,
            [&](size_t c, size_t labelling, double p) { tally.Add(labelling, labelling == 0 ? results_[c].p : p); });
  return tally.Histogram();
}

std::vector<double> BlockRankTests::ShuffledP(std::span<const size_t> columns, size_t most, uint64_t seed) const {
  constexpr size_t kAtOnce = 1000;
  constexpr double kEnough = 20;
  struct Count {
    double real = 0;
    double as_good = 0;
    double tried = 0;
  };
  std::vector<Count> counts(results_.size());
  std::vector<size_t> open(columns.begin(), columns.end());
  for (size_t done = 0; done < most && !open.empty(); done += kAtOnce) {
    TestUnder(layout_.Labellings(kAtOnce, seed + done), open, [&](size_t c, size_t labelling, double p) {
      Count& count = counts[c];
      if (labelling == 0) count.real = p;
      if (labelling == 0 || count.as_good == kEnough) return;
      ++count.tried;
      count.as_good += p <= count.real * (1 + 1e-9) ? 1 : 0;
    });
    std::erase_if(open, [&](size_t c) { return counts[c].as_good == kEnough; });
  }
  std::vector<double> p;
  p.reserve(columns.size());
  for (const size_t c : columns) p.push_back((counts[c].as_good + 1) / (counts[c].tried + 1));
  return p;
}

}  // namespace peakd
