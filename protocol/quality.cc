#include "protocol/quality.h"

#include <algorithm>
#include <vector>

namespace peakd {

std::optional<double> MetricValue(const v1::Quality& quality, std::string_view name) {
  const auto* field = v1::Quality::descriptor()->FindFieldByName(std::string(name));
  const auto& reflection = *v1::Quality::GetReflection();
  if (field == nullptr || (field->has_presence() && !reflection.HasField(quality, field))) return std::nullopt;
  return field->cpp_type() == google::protobuf::FieldDescriptor::CPPTYPE_UINT32 ? reflection.GetUInt32(quality, field)
                                                                                : reflection.GetDouble(quality, field);
}

std::span<const QualityMetric> QualityMetrics() {
  using Chart = QualityMetric::Chart;
  static const std::vector<QualityMetric> kMetrics = {
      {"tic", "total ion current", "Total ion current", Chart{.vital = true}},
      {"base_peak_intensity", "base peak", "Base peak", Chart{}},
      {"peaks", "peak count", "Peaks", Chart{.least_deviation = 0, .vital = true}},
      {"noise", "noise", "Noise", Chart{}},
      {"median_snr", "median S/N", "Median S/N", Chart{}},
      {"resolving_power", "resolving power", "Resolving power", Chart{}},
      {"mass_shift_ppm", "mass error before calibration", "Mass error before calibration (ppm)", Chart{false, 0.02}},
      {"peak_width_s", "chromatographic peak width", "Peak width (s)", Chart{}},
      {"scans", "number of MS1 scans", "MS1 scans"},
      {"fragment_scans", "number of MS2 scans", "MS2 scans"},
      {"saturation", "share of saturated points", "Saturated share"},
      {"calibrants", "number of calibrants", "Calibrants"},
      {"error_left_out_ppm", "mass error after calibration (ppm)", "Mass error after, leave-one-out (ppm)"},
      {"replicate_agreement", "agreement with its replicates", "Agreement with replicates"},
      {"subspectra_spread", "spread of the sub-spectra", "Spread of sub-spectra"}};
  return kMetrics;
}

std::string_view MetricWords(std::string_view name) {
  const auto metric = std::ranges::find(QualityMetrics(), name, &QualityMetric::name);
  return metric == QualityMetrics().end() ? name : metric->words;
}

void DescribeSpectrum(const v1::Spectrum& spectrum, v1::Event& event) {
  const v1::Acquisition& acquisition = spectrum.acquisition();
  event.set_spectrum(spectrum.id());
  event.set_source(acquisition.source());
  if (!acquisition.spot().empty()) event.set_spot(acquisition.spot());
  if (!acquisition.plate().empty()) event.set_plate(acquisition.plate());
  event.set_state(spectrum.state());
  if (!spectrum.reason().empty()) event.set_reason(spectrum.reason());
  if (spectrum.has_quality()) *event.mutable_quality() = spectrum.quality();
  if (spectrum.verdict() != v1::VERDICT_UNSPECIFIED) event.set_verdict(spectrum.verdict());
  if (!spectrum.verdict_reason().empty()) event.set_verdict_reason(spectrum.verdict_reason());
  if (!acquisition.warnings().empty()) event.set_message(acquisition.warnings(0));
}

}  // namespace peakd
