#include "daemon/export/comparison/feature_tests.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "daemon/science/spectrum/false_discovery.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/stats/block_ranks.h"
#include "daemon/science/stats/mid_ranks.h"
#include "daemon/science/stats/rank_sum.h"
#include "protocol/counted.h"

namespace peakd {
namespace {

using Row = Comparison::Row;

// The rule looks at no sample's label, so the features that pass keep honest p-values (Bourgon et al. 2010).
void MarkRare(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const Layout coarse = result.design.Coarse();
  std::vector<int> sizes(coarse.GroupCount());
  for (const uint32_t group : coarse.groups) ++sizes[group];
  const int smallest = std::ranges::min(sizes);
  const int usual = std::max(std::min(sizes.size() > 2 ? 3 : smallest, 3), (smallest + 4) / 5);
  result.least_detections = options.min_detections.value_or(tables.counts_peaks ? usual : 0);
  for (Row& row : result.rows) {
    const auto detected = [&](size_t sample) { return tables.detected[sample * tables.values.columns + row.feature]; };
    row.counted = std::ranges::count_if(coarse.rows, detected) >= result.least_detections;
  }
}

// Two groups have 1 and 0, and a trend the mean rank of each group's samples.
std::vector<double> LevelsOf(const Design& design) {
  if (design.question == Design::Question::kTwoGroups) return {1, 0};
  std::vector<double> levels;
  if (design.question == Design::Question::kSeveralGroups) return levels;
  double below = 0;
  for (const size_t size : design.sizes) {
    levels.push_back(below + static_cast<double>(size + 1) / 2);
    below += static_cast<double>(size);
  }
  return levels;
}

void RunTests(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const Design& design = result.design;
  std::vector<bool> counted(result.rows.size());
  for (const Row& row : result.rows) counted[row.feature] = row.counted;
  const auto bins = [&] {
    return std::ranges::count_if(result.rows, [](const Row& row) { return row.counted && !std::isnan(row.p); }) < 1000
               ? 20
               : 100;
  };
  if (design.question == Design::Question::kTwoGroups && design.block.empty()) {
    std::array<std::vector<size_t>, 2> groups;
    for (size_t i = 0; i < design.layout.rows.size(); ++i)
      groups[design.layout.groups[i]].push_back(design.layout.rows[i]);
    RankSumTests tests(tables.values, groups[0], groups[1]);
    for (Row& row : result.rows) {
      row.p = tests.p()[row.feature];
      row.shift = tests.shift()[row.feature];
    }
    result.histogram = tests.Histogram(counted, bins(), options.permutations, options.seed);
    return;
  }
  const BlockRankTests tests(tables.values, design.layout, LevelsOf(design));
  for (Row& row : result.rows) {
    const BlockRankTests::Result& own = tests.results()[row.feature];
    row.p = own.p;
    row.shift = own.correlation;
    row.sides = {{{own.highest}, {own.lowest}}};
  }
  result.histogram = tests.Histogram(counted, bins(), options.permutations, options.seed);
  constexpr size_t kMostGroups = 30;
  if (design.question != Design::Question::kTrend ||
      design.groups.size() > std::min(kMostGroups, design.layout.rows.size() / 2))
    return;
  const BlockRankTests any(tables.values, design.layout, {});
  for (Row& row : result.rows) row.p_any = any.results()[row.feature].p;
}

// Where most cells are the same, as in a matrix with zeros, and a group can expect fewer than five of the others
// (Cochran 1954), the approximations give p-values that are too small by many powers of ten.
void CheckByShuffling(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const Layout& layout = result.design.layout;
  const auto n = static_cast<double>(layout.rows.size());
  const auto smallest = static_cast<double>(std::ranges::min(result.design.sizes));
  std::vector<size_t> doubtful;
  for (const Row& row : result.rows) {
    if (!tables.counts_peaks || !row.counted || !(row.p <= 0.05)) continue;
    std::vector<double> values;
    for (const size_t sample : layout.rows) {
      if (const double value = tables.values(sample, row.feature); !std::isnan(value)) values.push_back(value);
    }
    const auto tied = static_cast<double>(std::ranges::count(values, Median(values)));
    const double others = static_cast<double>(values.size()) - tied;
    if (tied >= others && others * smallest < 5 * n) doubtful.push_back(row.feature);
  }
  if (doubtful.empty()) return;
  // Enough for a lone feature to reach a q of 0.01.
  const size_t most = std::clamp<size_t>(100 * std::ranges::count(result.rows, true, &Row::counted), 10000, 300000);
  const std::vector<double> p =
      BlockRankTests(tables.values, layout, LevelsOf(result.design)).ShuffledP(doubtful, most, options.seed);
  for (size_t i = 0; i < p.size(); ++i) result.rows[doubtful[i]].p_shuffled = p[i];
}

// Returns how many were tested.
template <typename P>
double Adjust(std::vector<Row>& rows, P p, double Row::*q) {
  std::vector<double> counted(rows.size());
  std::ranges::transform(rows, counted.begin(),
                         [&](const Row& row) { return row.counted ? std::invoke(p, row) : NAN; });
  const std::vector<double> adjusted = BenjaminiHochberg(counted);
  for (size_t i = 0; i < rows.size(); ++i) rows[i].*q = adjusted[i];
  return static_cast<double>(std::ranges::count_if(adjusted, [](double value) { return !std::isnan(value); }));
}

void MeasureEffects(const StudyTables& tables, Comparison& result) {
  const Layout& layout = result.design.layout;
  const size_t block_count = layout.ByBlock().size();
  for (Row& row : result.rows) {
    std::vector<TwoGroups> blocks(block_count);
    std::array<double, 2> sums{};
    std::array<double, 2> counts{};
    for (size_t i = 0; i < layout.rows.size(); ++i) {
      const auto side = result.SideOf(row, layout.groups[i]);
      if (!side) continue;
      ++row.sides[*side].samples;
      row.sides[*side].detected += tables.detected[layout.rows[i] * tables.values.columns + row.feature] ? 1 : 0;
      const double value = tables.values(layout.rows[i], row.feature);
      if (std::isnan(value)) continue;
      (*side == 0 ? blocks[layout.blocks[i]].a : blocks[layout.blocks[i]].b).push_back(value);
      sums[*side] += value;
      ++counts[*side];
    }
    for (size_t side = 0; side < 2; ++side) row.sides[side].mean = sums[side] / counts[side];
    row.ratio = RatioOfMeans(blocks);
    row.auc = AreaUnderRoc(blocks);
  }
}

// Forms of one molecule go the same way between the groups, and rise and fall together within them.
void MarkRelatives(const StudyTables& tables, Comparison& result) {
  const Layout layout = std::ranges::min(result.design.sizes) > 1 ? result.design.layout : result.design.Coarse();
  const double freedom = static_cast<double>(layout.rows.size()) - static_cast<double>(layout.GroupCount()) - 2;
  if (!tables.tolerance || freedom < 1) return;
  std::vector<FeatureKey> keys(result.rows.size());
  std::vector<std::vector<double>> residuals(keys.size());  // Of the ranks, and of length 1.
  std::vector<double> sizes(layout.GroupCount());
  for (const uint32_t group : layout.groups) ++sizes[group];
  for (const Row& row : result.rows) {
    if (std::isnan(row.q)) continue;
    const StudyTables::Column& feature = tables.features[row.feature];
    keys[row.feature] = {feature.mz, feature.charge, feature.retention_s};
    std::vector<double>& own = residuals[row.feature];
    for (const size_t sample : layout.rows) own.push_back(tables.values(sample, row.feature));
    own = MidRanks(own);
    std::vector<double> sums(sizes.size());
    for (size_t i = 0; i < own.size(); ++i) sums[layout.groups[i]] += own[i];
    for (size_t i = 0; i < own.size(); ++i) own[i] -= sums[layout.groups[i]] / sizes[layout.groups[i]];
    const double length = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    for (double& value : own) value /= length;
  }
  // A correlation that chance gives once in a hundred pairs, and that is strong in any case.
  const double least = std::max(std::tanh(2.33 / std::sqrt(freedom)), 0.6);
  // Positive if both differ the same way, and negative if opposite ways.
  const auto accord = [&](size_t a, size_t b) {
    return result.rows[a].differs() && result.rows[b].differs() ? result.rows[a].shift * result.rows[b].shift : 0;
  };
  const auto move_together = [&](size_t a, size_t b) {
    return !(accord(a, b) < 0) &&
           std::inner_product(residuals[a].begin(), residuals[a].end(), residuals[b].begin(), 0.0) >= least;
  };
  const auto relatives =
      FindRelatives(keys, *tables.tolerance, move_together, [&](size_t a, size_t b) { return accord(a, b) > 0; });
  for (Row& row : result.rows) row.relative = relatives[row.feature];
}

}  // namespace

void TestFeatures(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  for (size_t i = 0; i < tables.features.size(); ++i) result.rows.push_back({.feature = i});
  MarkRare(tables, options, result);
  RunTests(tables, options, result);
  CheckByShuffling(tables, options, result);
  Adjust(result.rows, &Row::p_any, &Row::q_any);
  const double tested = Adjust(result.rows, &Row::safe_p, &Row::q);
  for (Row& row : result.rows) row.p_bonferroni = row.counted ? std::min(row.safe_p() * tested, 1.0) : NAN;
  MeasureEffects(tables, result);
  MarkRelatives(tables, result);
  // Small groups give few distinct p-values, and among equals the larger change is of more interest.
  std::ranges::stable_sort(result.rows, {}, [](const Row& row) {
    const auto [a, b] = std::pair(row.sides[0].mean, row.sides[1].mean);
    const double change = std::abs(a - b) / (std::abs(a) + std::abs(b));
    return std::tuple(!row.counted, std::isnan(row.p) ? 2 : row.safe_p(), std::isnan(change) ? 0 : -change);
  });
  const auto rare = std::ranges::count_if(result.rows, [](const Row& row) {
    return row.differs() &&
           std::ranges::all_of(row.sides, [](const auto& side) { return 10 * side.detected < side.samples; });
  });
  if (rare > 0) {
    result.design.warnings.push_back(
        fmt::format("{} mostly background: even in the higher group, under a tenth of the samples have a peak. Raise "
                    "compare.min_detections to leave such features out.",
                    Counted(rare, "of the features that differ is", "of the features that differ are")));
  }
}

}  // namespace peakd
