#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "daemon/pipeline/settings.h"
#include "daemon/science/qc/control_chart.h"
#include "protocol/records.pb.h"

namespace peakd {

struct QcRules {
  // Past `warn` a spectrum gets a warning, and past `fail` it fails.
  struct Limit {
    std::string metric;
    bool is_minimum = false;
    double warn = 0;
    std::optional<double> fail;
  };

  ChartRules charts;
  std::vector<Limit> limits;
};

QcRules ReadQcRules(SettingsReader& settings);

struct ChartedMetric {
  std::string_view name;  // A field of Quality.
  bool logarithmic;
  double least_deviation;  // On the chart's scale.
  bool vital;              // A collapse of it means that the spot failed.
};

std::span<const ChartedMetric> ChartedMetrics();

// The mean and deviation of a chart, on its own scale; nothing until its reference is complete.
std::optional<ChartLimits> LimitsOf(const v1::QcState& state, const ChartedMetric& metric, const QcRules& rules);

// Gives an accepted spectrum its verdict and enters it in the charts.
void JudgeQuality(v1::Spectrum& spectrum, const QcRules& rules, v1::QcState& state);

// Charts whose reference is these spectra. With none, the next good ones become it.
v1::QcState StartCharts(std::span<const v1::Spectrum> reference);

// In words, such as "the noise is above its reference"; empty if nothing drifts.
std::string DescribeDrift(const v1::QcState& state);

}  // namespace peakd
