#include "daemon/pipeline/quality_control.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "protocol/quality.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr double kCollapse = 4;  // The factor by which a vital metric must fall.
constexpr size_t kFewestToCompare = 5;

ControlChart FromMessage(const v1::ControlChart& m) {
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

std::optional<double> Charted(const v1::Spectrum& spectrum, const ChartedMetric& metric) {
  const auto value = MetricValue(spectrum.quality(), metric.name);
  if (!value || !metric.logarithmic) return value;
  return *value > 0 ? std::optional(std::log(*value)) : std::nullopt;
}

// A count cannot vary by less than one.
ChartRules RulesFor(const ChartedMetric& metric, const ControlChart& chart, const QcRules& rules) {
  ChartRules own = rules.charts;
  own.least_deviation =
      metric.name == "peaks" && !chart.reference.empty() ? std::exp(-chart.reference[0]) : metric.least_deviation;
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
  for (const ChartedMetric& metric : ChartedMetrics()) {
    const v1::ControlChart& message = ChartOf(state, metric.name);
    if (!metric.vital) continue;
    const auto value = Charted(spectrum, metric);
    const ControlChart chart = FromMessage(message);
    if (!value || (!chart.ready && chart.reference.size() < kFewestToCompare)) continue;
    const ChartLimits limits = chart.Limits(RulesFor(metric, chart, rules));
    if (limits.mean - *value > std::max(std::log(kCollapse), 3 * limits.deviation)) {
      findings.Add(v1::VERDICT_FAIL, fmt::format("the {} is only {:.2g}% of the reference", MetricWords(metric.name),
                                                 100 * std::exp(*value - limits.mean)));
    }
  }
}

}  // namespace

QcRules ReadQcRules(SettingsReader& settings) {
  QcRules rules{.charts = {static_cast<size_t>(settings.Integer("qc.reference_size", 5, 1000).value_or(30)),
                           settings.Number("qc.cusum_allowance", 0, 2.5).value_or(1),
                           settings.Number("qc.cusum_limit", 0.5, 100).value_or(1)}};
  for (const auto& [key, metric] : {std::pair("qc.min_peaks", "peaks"),
                                    {"qc.min_snr", "median_snr"},
                                    {"qc.min_resolving_power", "resolving_power"},
                                    {"qc.min_agreement", "replicate_agreement"},
                                    {"qc.max_saturation", "saturation"},
                                    {"qc.max_error_ppm", "error_left_out_ppm"}}) {
    const std::vector<std::string>& values = settings.List(key);
    if (values.empty() || Lower(values[0]) == "none") continue;
    const bool minimum = std::string_view(key).starts_with("qc.min");
    const auto warn = ParseNumber(values[0]);
    const auto fail = values.size() == 2 ? ParseNumber(values[1]) : std::nullopt;
    if (!warn || (values.size() > 1 && (!fail || (minimum ? *fail > *warn : *fail < *warn)))) {
      settings.Fault(key, "is not a limit to warn at, or a pair [warn, fail] with the worse one last");
    }
    rules.limits.push_back({metric, minimum, warn.value_or(0), fail});
  }
  return rules;
}

std::span<const ChartedMetric> ChartedMetrics() {
  static constexpr std::array<ChartedMetric, 8> kMetrics = {{{"tic", true, 0.005, true},
                                                             {"base_peak_intensity", true, 0.005, false},
                                                             {"peaks", true, 0, true},
                                                             {"noise", true, 0.005, false},
                                                             {"median_snr", true, 0.005, false},
                                                             {"resolving_power", true, 0.005, false},
                                                             {"mass_shift_ppm", false, 0.02, false},
                                                             {"peak_width_s", true, 0.005, false}}};
  return kMetrics;
}

std::optional<ChartLimits> LimitsOf(const v1::QcState& state, const ChartedMetric& metric, const QcRules& rules) {
  for (const v1::ControlChart& message : state.charts()) {
    if (message.metric() != metric.name) continue;
    const ControlChart chart = FromMessage(message);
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
  for (const ChartedMetric& metric : ChartedMetrics()) {
    const auto value = Charted(spectrum, metric);
    if (!value) continue;
    v1::ControlChart& message = ChartOf(state, metric.name);
    ControlChart chart = FromMessage(message);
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
  for (const ChartedMetric& metric : ChartedMetrics()) {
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
