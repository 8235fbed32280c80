#include "daemon/science/qc/control_chart.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr double kControlLimit = 3;
constexpr size_t kGrowth = 4;
constexpr size_t kOnTrial = 10;  // The newest values of a growing reference, which may yet prove to be a drift.

// The reference without the values that are still on trial.
std::vector<double> Settled(const ControlChart& chart, const ChartRules& rules) {
  std::vector<double> values = chart.reference;
  if (!chart.ready && values.size() > rules.reference_size)
    values.resize(values.size() - std::min(kOnTrial, values.size() - rules.reference_size));
  return values;
}

// A failed spot that passed the fixed limits would widen the chart for good.
std::vector<double> WithoutStrays(std::vector<double> values, double least_deviation) {
  const double median = Median(values);
  std::vector<double> distances(values.size());
  std::ranges::transform(values, distances.begin(), [median](double value) { return std::abs(value - median); });
  const double reach = 6 * std::max(kMadToDeviation * Median(distances), least_deviation);
  if (values.size() >= 8) std::erase_if(values, [&](double value) { return std::abs(value - median) > reach; });
  return values;
}

}  // namespace

ChartLimits ControlChart::Limits(const ChartRules& rules) const {
  const std::vector<double> values = WithoutStrays(Settled(*this, rules), rules.least_deviation);
  const auto n = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / n;
  double squares = 0;
  double steps = 0;
  double products = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    squares += (values[i] - mean) * (values[i] - mean);
    if (i == 0) continue;
    steps += std::abs(values[i] - values[i - 1]);
    products += (values[i] - mean) * (values[i - 1] - mean);
  }
  const double deviation = std::max({std::sqrt(squares / (n - 1)), rules.least_deviation, 1e-12});
  return {mean, deviation, 3.268 * std::max(steps / (n - 1), rules.least_deviation),
          products > 0 ? products / squares : 0};
}

ChartSignal ControlChart::Add(double value, const ChartRules& rules) {
  const std::optional<double> before = last;
  last = value;
  if (!HasLimits(rules)) {
    reference.push_back(value);
    return {};
  }
  const ChartLimits limits = Limits(rules);
  const double z = (value - limits.mean) / limits.deviation;
  // One wild spot is no drift, so it counts for no more than the control limit. The sums stop at twice their own
  // limit, so that recovery shows soon.
  const double step = std::clamp(z, -kControlLimit, kControlLimit);
  // Replicates follow each other and are alike, so a run of them is less evidence than as many unrelated spectra.
  const double limit = rules.cusum_limit * (1 + limits.likeness);
  high_sum = std::clamp(high_sum + step - rules.cusum_allowance, 0.0, 2 * limit);
  low_sum = std::clamp(low_sum - step - rules.cusum_allowance, 0.0, 2 * limit);
  const bool was_drifting = drifting;
  drifting = std::max(high_sum, low_sum) > (drifting ? 0 : limit);
  if (!ready && !was_drifting) {
    reference.push_back(value);
    const bool full = reference.size() >= kGrowth * rules.reference_size + kOnTrial;
    if (drifting || full) reference = Settled(*this, rules);
    ready = full;
  }
  return {z, std::abs(z) > kControlLimit, before && std::abs(value - *before) > limits.moving_range && std::abs(z) > 2};
}

}  // namespace peakd
