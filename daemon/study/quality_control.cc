#include "daemon/study/quality_control.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "protocol/quality.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr double kCollapse = 4;  // The factor by which a vital metric must fall.
constexpr size_t kFewestToCompare = 5;

ControlChart ChartFrom(const v1::ControlChart& m) {
  return {{m.reference().begin(), m.reference().end()},
          m.ready(),
          m.has_last() ? std::optional(m.last()) : std::nullopt,
          m.high_sum(),
          m.low_sum(),
          m.drifting()};
}

void Update(const ControlChart& chart, v1::ControlChart& m) {
  m.mutable_reference()->Assign(chart.reference.begin(), chart.reference.end());
  m.set_ready(chart.ready);
  if (chart.last) m.set_last(*chart.last);
  m.set_high_sum(chart.high_sum);
  m.set_low_sum(chart.low_sum);
  m.set_drifting(chart.drifting);
}

v1::ControlChart& ChartOf(v1::QcState& state, std::string_view metric) {
  for (v1::ControlChart& chart : *state.mutable_charts()) {
    if (chart.metric() == metric) return chart;
  }
  state.add_charts()->set_metric(std::string(metric));
  return *state.mutable_charts()->rbegin();
}

std::optional<double> Charted(const v1::Spectrum& spectrum, const QualityMetric& metric) {
  const auto value = MetricValue(spectrum.quality(), metric.name);
  if (!value || !metric.chart->logarithmic) return value;
  return *value > 0 ? std::optional(std::log(*value)) : std::nullopt;
}

// A count cannot vary by less than one.
ChartRules RulesFor(const QualityMetric& metric, const ControlChart& chart, const QcRules& rules) {
  ChartRules own = rules.charts;
  own.least_deviation = metric.chart->least_deviation;
  if (own.least_deviation == 0 && !chart.reference.empty()) own.least_deviation = std::exp(-chart.reference[0]);
  return own;
}

class Findings {
 public:
  void Add(v1::Verdict verdict, std::string reason) {
    reasons_[verdict == v1::VERDICT_FAIL ? 0 : 1].push_back(std::move(reason));
  }
  bool empty() const { return reasons_[0].empty() && reasons_[1].empty(); }

  void WriteTo(v1::Spectrum& spectrum) const {
    constexpr size_t kMostReasons = 3;
    std::vector<std::string> all = reasons_[0];
    all.insert(all.end(), reasons_[1].begin(), reasons_[1].end());
    all.resize(std::min(all.size(), kMostReasons));
    spectrum.set_verdict(empty() ? v1::VERDICT_PASS : (reasons_[0].empty() ? v1::VERDICT_WARN : v1::VERDICT_FAIL));
    spectrum.set_verdict_reason(fmt::format("{}", fmt::join(all, "; ")));
  }

 private:
  std::array<std::vector<std::string>, 2> reasons_;
};

void CheckLimits(const v1::Quality& quality, const QcRules& rules, Findings& findings) {
  for (const QcRules::Limit& limit : rules.limits) {
    const auto value = MetricValue(quality, limit.metric);
    const auto past = [&](double bound) { return limit.is_minimum ? *value < bound : *value > bound; };
    if (!value || !past(limit.warn)) continue;
    const bool fails = limit.fail && past(*limit.fail);
    findings.Add(fails ? v1::VERDICT_FAIL : v1::VERDICT_WARN,
                 fmt::format("the {} is {:.3g}, {} the limit of {}", MetricWords(limit.metric), *value,
                             limit.is_minimum ? "under" : "over", fails ? *limit.fail : limit.warn));
  }
}

// Checked from early in the reference on, since a plate's first spots can fail too.
void CheckCollapse(const v1::Spectrum& spectrum, const QcRules& rules, v1::QcState& state, Findings& findings) {
  for (const QualityMetric& metric : ChartedMetrics()) {
    const v1::ControlChart& message = ChartOf(state, metric.name);
    if (!metric.chart->vital) continue;
    const auto value = Charted(spectrum, metric);
    const ControlChart chart = ChartFrom(message);
    if (!value || (!chart.ready && chart.reference.size() < kFewestToCompare)) continue;
    const ChartLimits limits = chart.Limits(RulesFor(metric, chart, rules));
    if (limits.mean - *value > std::max(std::log(kCollapse), 3 * limits.deviation)) {
      findings.Add(v1::VERDICT_FAIL, fmt::format("the {} is only {:.2g}% of the reference", MetricWords(metric.name),
                                                 100 * std::exp(*value - limits.mean)));
    }
  }
}

}  // namespace

const std::vector<QualityMetric>& ChartedMetrics() {
  static const std::vector<QualityMetric> kCharted = [] {
    std::vector<QualityMetric> all(QualityMetrics().begin(), QualityMetrics().end());
    std::erase_if(all, [](const QualityMetric& metric) { return !metric.chart; });
    return all;
  }();
  return kCharted;
}

std::optional<ChartLimits> LimitsOf(const v1::QcState& state, const QualityMetric& metric, const QcRules& rules) {
  for (const v1::ControlChart& message : state.charts()) {
    if (message.metric() != metric.name) continue;
    const ControlChart chart = ChartFrom(message);
    if (chart.HasLimits(rules.charts)) return chart.Limits(RulesFor(metric, chart, rules));
  }
  return std::nullopt;
}

void JudgeQuality(v1::Spectrum& spectrum, const QcRules& rules, v1::QcState& state) {
  Findings findings;
  CheckLimits(spectrum.quality(), rules, findings);
  CheckCollapse(spectrum, rules, state, findings);
  // A warning may hold for a whole study, as saturation in the matrix region does, so only a failure is kept out.
  findings.WriteTo(spectrum);
  if (spectrum.verdict() == v1::VERDICT_FAIL) return;
  for (const QualityMetric& metric : ChartedMetrics()) {
    const auto value = Charted(spectrum, metric);
    if (!value) continue;
    v1::ControlChart& message = ChartOf(state, metric.name);
    ControlChart chart = ChartFrom(message);
    const ChartSignal signal = chart.Add(*value, RulesFor(metric, chart, rules));
    Update(chart, message);
    const std::string_view words = MetricWords(metric.name);
    const std::string_view side = signal.z > 0 ? "above" : "below";
    if (signal.outside) {
      findings.Add(v1::VERDICT_WARN,
                   fmt::format("the {} is {:.1f} SD {} the reference", words, std::abs(signal.z), side));
    } else if (chart.drifting && signal.z * (chart.high_sum - chart.low_sum) > 0) {
      findings.Add(v1::VERDICT_WARN, fmt::format("the {} has drifted {} the reference", words, side));
    } else if (signal.jumped) {
      findings.Add(v1::VERDICT_WARN, fmt::format("the {} jumped from the spectrum before", words));
    }
  }
  findings.WriteTo(spectrum);
}

v1::QcState StartCharts(std::span<const v1::Spectrum> reference) {
  v1::QcState state;
  for (const QualityMetric& metric : ChartedMetrics()) {
    v1::ControlChart& chart = ChartOf(state, metric.name);
    for (const v1::Spectrum& spectrum : reference) {
      if (const auto value = Charted(spectrum, metric)) chart.add_reference(*value);
    }
    chart.set_ready(chart.reference_size() >= 2);
  }
  return state;
}

std::string DescribeDrift(const v1::QcState& state) {
  std::vector<std::string> parts;
  for (const v1::ControlChart& chart : state.charts()) {
    if (chart.drifting())
      parts.push_back(fmt::format("the {} is {} its reference", MetricWords(chart.metric()),
                                  chart.high_sum() > chart.low_sum() ? "above" : "below"));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace peakd
