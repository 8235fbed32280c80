#include "daemon/export/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "daemon/science/spectrum/averagine.h"
#include "daemon/science/spectrum/false_discovery.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/stats/confounding.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// The column's exact name first, and then in any letter case. Empty if the sample has none.
std::string LabelOf(const StudyTables::Sample& sample, const std::string& column) {
  auto found = sample.labels.find(column);
  if (found == sample.labels.end())
    found = std::ranges::find(sample.labels, Lower(column), [](const auto& label) { return Lower(label.first); });
  return found == sample.labels.end() ? "" : found->second;
}

void FindGroups(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  std::set<std::string> present;
  for (size_t i = 0; i < tables.samples.size(); ++i) {
    const std::string& label = result.labels.emplace_back(LabelOf(tables.samples[i], options.column));
    if (!label.empty()) present.insert(label);
    if (label == options.group_a) result.group_a.push_back(i);
    if (label == options.group_b) result.group_b.push_back(i);
  }
  if (present.empty())
    throw UsageError(
        "no sample has a value under '{}'; give a sample sheet with that column, or choose another with --by",
        Printable(options.column));
  if (options.group_a == options.group_b)
    throw UsageError("both groups are '{}'; name two different ones", Printable(options.group_a));
  for (const std::string& name : {options.group_a, options.group_b}) {
    if (!present.contains(name))
      throw UsageError("no sample has the {} '{}'; choose from: {}", Printable(options.column), Printable(name),
                       fmt::join(present, ", "));
    for (const std::string& other : present) {
      if (other != name && Lower(other) == Lower(name))
        result.warnings.push_back(
            fmt::format("Samples labelled '{}' are not counted as '{}'. If they are the same group, correct the sheet.",
                        other, name));
    }
  }
}

// Warns of what no test can mend: groups that were measured apart, or are too small.
void WarnOfDesign(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const auto check = [&](const std::string& what, const auto& level_of) {
    std::array<std::vector<std::string>, 2> levels;
    for (const size_t i : result.group_a) levels[0].push_back(level_of(tables.samples[i]));
    for (const size_t i : result.group_b) levels[1].push_back(level_of(tables.samples[i]));
    const Confounding confounding = MeasureConfounding(levels[0], levels[1]);
    if (!confounding.complete && confounding.p >= 0.05) return;
    result.warnings.push_back(fmt::format(
        "The groups are confounded with {} ({}), so a difference between them may be one of {}. Measure the groups "
        "together to tell.",
        what, confounding.complete ? "none holds both groups" : fmt::format("p = {:.2g}", confounding.p), what));
  };
  check("measurement day", [](const StudyTables::Sample& sample) { return sample.day; });
  check("plate", [](const StudyTables::Sample& sample) { return sample.plate; });
  for (const std::string column : {"plate", "day", "date", "batch", "site"}) {
    if (column != Lower(options.column))
      check("the sheet's " + column, [&](const StudyTables::Sample& sample) { return LabelOf(sample, column); });
  }
  // The smallest p that an exact test can give.
  double least_p = 2;
  for (size_t k = 1; k <= result.group_a.size(); ++k)
    least_p *= static_cast<double>(k) / static_cast<double>(result.group_b.size() + k);
  if (least_p * 10 > 0.05) {
    result.warnings.push_back(
        fmt::format("With {} and {} samples, a feature without ties cannot have a p below {:.2g}, so few can survive "
                    "the correction for multiple testing.",
                    result.group_a.size(), result.group_b.size(), std::min(least_p, 1.0)));
  }
}

void TestFeatures(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  RankSumTests tests(tables.values, result.group_a, result.group_b);
  const std::vector<double> q = BenjaminiHochberg(tests.p());
  const auto tested = static_cast<double>(std::ranges::count_if(q, [](double value) { return !std::isnan(value); }));
  result.histogram = tests.Histogram(tested < 1000 ? 20 : 100, options.permutations, options.seed);
  const auto summarise = [&](const std::vector<size_t>& group, size_t feature, int& detected) {
    double sum = 0;
    double count = 0;
    for (const size_t i : group) {
      detected += static_cast<int>(tables.detected[i * tables.values.columns + feature]);
      if (std::isnan(tables.values(i, feature))) continue;
      sum += tables.values(i, feature);
      ++count;
    }
    return count > 0 ? sum / count : NAN;
  };
  for (size_t i = 0; i < q.size(); ++i) {
    Comparison::Row row{i, tests.p()[i], q[i], std::min(tests.p()[i] * tested, 1.0), tests.shift()[i]};
    row.mean_a = summarise(result.group_a, i, row.detected_a);
    row.mean_b = summarise(result.group_b, i, row.detected_b);
    result.rows.push_back(row);
  }
  // Small groups give few distinct p-values, and among equals the larger change is of more interest.
  std::ranges::stable_sort(result.rows, {}, [](const Comparison::Row& row) {
    const double change = std::abs(row.mean_a - row.mean_b) / (std::abs(row.mean_a) + std::abs(row.mean_b));
    return std::pair(std::isnan(row.p) ? 2 : row.p, std::isnan(change) ? 0 : -change);
  });
  const auto rare = std::ranges::count_if(result.rows, [&](const Comparison::Row& row) {
    return row.q <= 0.05 && 10 * row.detected_a < std::ssize(result.group_a) &&
           10 * row.detected_b < std::ssize(result.group_b);
  });
  if (rare > 0) {
    result.warnings.push_back(
        fmt::format("{} feature(s) with q up to 0.05 are a peak in under a tenth of each group. Their values are "
                    "mostly background, often another feature's isotope; matrix.min_share leaves them out.",
                    rare));
  }
}

// Intensities become log2(x + m), m being the median positive value, so that noise near zero does not dominate; then
// each sample loses its mean, which is mostly how much was spotted. A missing value becomes its feature's mean.
Dense ForClustering(Dense values, bool logarithm) {
  std::vector<double> positive;
  if (logarithm)
    std::ranges::copy_if(values.values, std::back_inserter(positive), [](double value) { return value > 0; });
  const double offset = positive.empty() ? 1 : Median(std::move(positive));
  std::vector<double> sums(values.columns);
  std::vector<double> counts(values.columns);
  for (size_t i = 0; i < values.values.size(); ++i) {
    double& value = values.values[i];
    if (std::isnan(value)) continue;
    if (logarithm) value = std::log2(std::max(value, 0.0) + offset);
    sums[i % values.columns] += value;
    ++counts[i % values.columns];
  }
  for (size_t row = 0; row < values.rows; ++row) {
    double sum = 0;
    for (size_t c = 0; c < values.columns; ++c) {
      if (std::isnan(values(row, c))) values(row, c) = sums[c] / std::max(counts[c], 1.0);
      sum += values(row, c);
    }
    for (size_t c = 0; logarithm && c < values.columns; ++c)
      values(row, c) -= sum / static_cast<double>(values.columns);
  }
  return values;
}

// Clustering and PCA, which do not see the groups.
void Explore(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const Dense values = ForClustering(
      tables.values, options.logarithm && (options.matrix == "normalised" || options.matrix == "intensity"));
  const Dense products = RowProducts(values);
  result.sample_tree = AverageLinkage(Distances(products));
  result.components = PrincipalComponents(products, 5);

  const auto n = static_cast<double>(values.rows);
  std::vector<double> means(values.columns);
  std::vector<double> squares(values.columns);
  for (size_t i = 0; i < values.values.size(); ++i) means[i % values.columns] += values.values[i] / n;
  for (size_t i = 0; i < values.values.size(); ++i)
    squares[i % values.columns] += std::pow(values.values[i] - means[i % values.columns], 2);
  std::vector<size_t>& chosen = result.clustered;
  for (size_t c = 0; c < values.columns; ++c) {
    // A feature that is constant but for rounding cannot be standardised.
    if (squares[c] > 1e-20 * means[c] * means[c]) chosen.push_back(c);
  }
  std::ranges::stable_sort(chosen, std::greater{}, [&](size_t c) { return squares[c]; });
  chosen.resize(std::min(chosen.size(), options.cluster_features));
  std::ranges::sort(chosen);
  result.standardised = {chosen.size(), values.rows};
  for (size_t k = 0; k < chosen.size(); ++k) {
    for (size_t i = 0; i < values.rows; ++i)
      result.standardised(k, i) = (values(i, chosen[k]) - means[chosen[k]]) / std::sqrt(squares[chosen[k]] / (n - 1));
  }
  result.feature_tree = AverageLinkage(Distances(RowProducts(result.standardised)));
}

// Searches the masses of the significant features against the proteins' tryptic peptides.
void NameMasses(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const auto mass_of = [&](size_t row) { return SinglyCharged(tables.features[result.rows[row].feature]); };
  for (size_t row = 0; row < result.rows.size(); ++row) {
    if (result.rows[row].p <= options.naming_p) result.queries.push_back(row);
  }
  std::ranges::stable_sort(result.queries, {}, mass_of);
  std::vector<double> masses(result.queries.size());
  std::ranges::transform(result.queries, masses.begin(), mass_of);
  result.hits =
      SearchProteins(result.proteins, masses,
                     options.naming_tolerance.value_or(tables.tolerance.value_or(Tolerance::Ppm(3))), options.digest);
}

}  // namespace

double SinglyCharged(const StudyTables::Column& feature) {
  return (feature.mz - kProtonMass) * std::max(feature.charge, 1) + kProtonMass;
}

bool HasPeptides(const StudyTables& tables) {
  return std::ranges::any_of(tables.features,
                             [](const StudyTables::Column& feature) { return !feature.peptide.empty(); });
}

Comparison CompareGroups(const StudyTables& tables, const CompareOptions& options, std::vector<Protein> proteins) {
  Comparison result{.proteins = std::move(proteins)};
  FindGroups(tables, options, result);
  WarnOfDesign(tables, options, result);
  TestFeatures(tables, options, result);
  Explore(tables, options, result);
  if (!result.proteins.empty()) NameMasses(tables, options, result);
  std::vector<PeptideChange> peptides;
  for (const Comparison::Row& row : result.rows) {
    const StudyTables::Column& feature = tables.features[row.feature];
    if (!feature.protein.empty() && !std::isnan(row.p))
      peptides.push_back({feature.protein, feature.sequence, row.mean_a / row.mean_b, row.p});
  }
  result.changes = SelectProteins(peptides, options.peptide_error);
  return result;
}

}  // namespace peakd
