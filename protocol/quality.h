#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "protocol/events.pb.h"

namespace peakd {

// A metric that people see. Verdicts, control charts and the dashboard all follow this table.
struct QualityMetric {
  // How a control chart follows it.
  struct Chart {
    bool logarithmic = true;
    double least_deviation = 0.005;  // On the chart's scale. With 0 it is a count, which cannot vary by less than one.
    bool vital = false;              // A collapse of it means that the spot failed.
  };

  std::string_view name;   // A field of Quality.
  std::string_view words;  // As it stands in a sentence.
  std::string_view label;  // As a heading.
  std::optional<Chart> chart;
};

// In the order in which a verdict gives its reasons.
std::span<const QualityMetric> QualityMetrics();

// A field of Quality by its name; nothing if it is not set.
std::optional<double> MetricValue(const v1::Quality& quality, std::string_view name);

// The field's name as it stands in a sentence, such as "total ion current".
std::string_view MetricWords(std::string_view name);

// Fills in what a spectrum event says about the spectrum itself.
void DescribeSpectrum(const v1::Spectrum& spectrum, v1::Event& event);

}  // namespace peakd
