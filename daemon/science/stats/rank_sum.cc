#include "daemon/science/stats/rank_sum.h"

#include <array>
#include <numeric>

#include "daemon/science/stats/mid_ranks.h"
#include "daemon/science/stats/shuffle.h"

namespace peakd {
namespace {

constexpr size_t kBlock = 32;  // Columns whose ranks stay in cache through all labellings.
constexpr int kExactBelow = 50;

// P(U <= u) for u from 0 to half of m n. The recurrence only adds, so the far tail keeps its precision.
std::vector<double> ExactDistribution(int m, int n) {
  const size_t size = m * n / 2 + 1;
  std::vector<std::vector<double>> ways(m + 1, std::vector<double>(size));
  for (auto& row : ways) row[0] = 1;
  double total = 1;
  for (int j = 1; j <= n; ++j) {
    for (int i = 1; i <= m; ++i) {
      for (size_t u = j; u < size; ++u) ways[i][u] += ways[i - 1][u - j];
    }
    total = total * (m + j) / j;
  }
  std::partial_sum(ways[m].begin(), ways[m].end(), ways[m].begin());
  for (double& value : ways[m]) value /= total;
  return ways[m];
}

}  // namespace

// `u` is Mann and Whitney's statistic for the `in_a` values that group A has in this column.
double RankSumTests::PValue(const Column& column, int in_a, double u) {
  const int in_b = column.present - in_a;
  const double pairs = static_cast<double>(in_a) * in_b;
  if (pairs == 0) return NAN;
  if (in_a < kExactBelow && in_b < kExactBelow && column.tie_term == 0) {
    std::vector<double>& distribution = exact_[{in_a, in_b}];
    if (distribution.empty()) distribution = ExactDistribution(in_a, in_b);
    return std::min(2 * distribution[std::lround(std::min(u, pairs - u))], 1.0);
  }
  const double n = column.present;
  const double variance = pairs / 12 * (n + 1 - column.tie_term / (n * (n - 1)));
  if (!(variance > 1e-9)) return NAN;
  return std::erfc(std::max(std::abs(u - pairs / 2) - 0.5, 0.0) / std::sqrt(2 * variance));
}

template <typename Visit>
void RankSumTests::Test(const std::vector<std::vector<uint32_t>>& labellings, const Visit& visit) {
  for (size_t first = 0; first < columns_.size(); first += kBlock) {
    const int32_t* block = &ranks_[first * samples_];
    for (size_t l = 0; l < labellings.size(); ++l) {
      std::array<int32_t, kBlock> sums{};
      for (const uint32_t row : labellings[l]) {
        for (size_t k = 0; k < kBlock; ++k) sums[k] += block[row * kBlock + k];
      }
      for (size_t k = 0; k < kBlock && first + k < columns_.size(); ++k) {
        const Column& column = columns_[first + k];
        auto in_a = static_cast<int>(in_a_);
        if (column.present < static_cast<int>(samples_)) {
          in_a = static_cast<int>(
              std::ranges::count_if(labellings[l], [&](uint32_t row) { return block[row * kBlock + k] != 0; }));
        }
        const double u = (sums[k] - in_a * (in_a + 1.0)) / 2;
        visit(l, first + k, PValue(column, in_a, u), u - in_a * (column.present - in_a) / 2.0);
      }
    }
  }
}

RankSumTests::RankSumTests(const Dense& values, const std::vector<size_t>& group_a, const std::vector<size_t>& group_b)
    : samples_(group_a.size() + group_b.size()),
      in_a_(group_a.size()),
      columns_(values.columns),
      ranks_((values.columns + kBlock - 1) / kBlock * kBlock * samples_),
      p_(values.columns),
      shift_(values.columns) {
  std::vector<double> column(samples_);
  for (size_t c = 0; c < values.columns; ++c) {
    for (size_t i = 0; i < samples_; ++i) column[i] = values(i < in_a_ ? group_a[i] : group_b[i - in_a_], c);
    const std::vector<double> ranks = MidRanks(column);
    double squares = 0;
    for (size_t i = 0; i < samples_; ++i) {
      ranks_[(c - c % kBlock) * samples_ + i * kBlock + c % kBlock] = static_cast<int32_t>(2 * ranks[i]);
      columns_[c].present += ranks[i] > 0 ? 1 : 0;
      squares += ranks[i] * ranks[i];
    }
    // Each run of t ties lowers the sum of the squared ranks by (t^3 - t) / 12.
    const double n = columns_[c].present;
    columns_[c].tie_term = 2 * n * (n + 1) * (2 * n + 1) - 12 * squares;
  }
  std::vector<uint32_t> real(in_a_);
  std::iota(real.begin(), real.end(), 0);
  Test({real}, [this](size_t /*labelling*/, size_t column, double p, double shift) {
    p_[column] = p;
    shift_[column] = shift;
  });
}

PHistogram RankSumTests::Histogram(const std::vector<bool>& counted, size_t bins, size_t permutations, uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::vector<uint32_t> rows(samples_);
  std::iota(rows.begin(), rows.end(), 0);
  // The real labelling comes first.
  std::vector<std::vector<uint32_t>> labellings;
  for (size_t i = 0; i <= permutations; ++i, Shuffle(rows, engine))
    labellings.emplace_back(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(in_a_));
  PTally tally(labellings.size(), bins);
  Test(labellings, [&](size_t labelling, size_t column, double p, double /*shift*/) {
    if (counted[column]) tally.Add(labelling, p);
  });
  return tally.Histogram();
}

}  // namespace peakd
