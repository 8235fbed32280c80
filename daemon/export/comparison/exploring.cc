#include "daemon/export/comparison/exploring.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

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

}  // namespace

void Explore(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const Dense values = ForClustering(tables.values, options.logarithm && options.OfIntensities());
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

}  // namespace peakd
