#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "daemon/science/qc/control_chart.h"
#include "daemon/settings/qc_rules.h"
#include "protocol/quality.h"
#include "protocol/records.pb.h"

namespace peakd {

// The metrics that have a control chart.
const std::vector<QualityMetric>& ChartedMetrics();

// The mean and deviation of a chart, on its own scale; nothing until its reference is complete.
std::optional<ChartLimits> LimitsOf(const v1::QcState& state, const QualityMetric& metric, const QcRules& rules);

// Gives an accepted spectrum its verdict and enters it in the charts.
void JudgeQuality(v1::Spectrum& spectrum, const QcRules& rules, v1::QcState& state);

// Charts whose reference is these spectra. With none, the next good ones become it.
v1::QcState StartCharts(std::span<const v1::Spectrum> reference);

// In words, such as "the noise is above its reference"; empty if nothing drifts.
std::string DescribeDrift(const v1::QcState& state);

}  // namespace peakd
