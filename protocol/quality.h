#pragma once

#include <optional>
#include <string_view>

#include "protocol/events.pb.h"

namespace peakd {

// A field of Quality by its name; nothing if it is not set.
std::optional<double> MetricValue(const v1::Quality& quality, std::string_view name);

// The field's name as it stands in a sentence, such as "total ion current".
std::string_view MetricWords(std::string_view name);

// Fills in what a spectrum event says about the spectrum itself.
void DescribeSpectrum(const v1::Spectrum& spectrum, v1::Event& event);

}  // namespace peakd
