#include "protocol/quality.h"

#include <algorithm>
#include <vector>

namespace peakd {

std::optional<double> MetricValue(const v1::Quality& quality, std::string_view name) {
  static const auto& type = *v1::Quality::descriptor();
  static const auto& reflection = *v1::Quality::GetReflection();
  // Callers ask many spectra for one metric.
  thread_local const google::protobuf::FieldDescriptor* field = nullptr;
  if (field == nullptr || field->name() != name) field = type.FindFieldByName(std::string(name));
  if (field == nullptr || (field->has_presence() && !reflection.HasField(quality, field))) return std::nullopt;
  return field->cpp_type() == google::protobuf::FieldDescriptor::CPPTYPE_UINT32 ? reflection.GetUInt32(quality, field)
                                                                                : reflection.GetDouble(quality, field);
}

std::span<const QualityMetric> QualityMetrics() {
  using Chart = QualityMetric::Chart;
  using enum Chart::Worse;
  constexpr std::string_view kClean = "check the laser, the source and the detector";
  constexpr std::string_view kTune = "check the laser power, the vacuum and the tuning";
  constexpr std::string_view kCalibrate = "calibrate the instrument, and check that the plate lies flat";
  static const std::vector<QualityMetric> kMetrics = {
      {"mass_offset_ppm", "mass error against the study's own peaks", "Mass error against the study (ppm)",
       Chart{kEither, 1, kCalibrate, false, false}},
      {"relative_resolution", "resolving power at the study's own peaks", "Resolving power, relative to the study",
       Chart{kLower, 1.2, kTune, false}},
      {"tic", "total ion current", "Total ion current", Chart{kLower, 1.5, kClean}},
      {"base_peak_intensity", "base peak", "Base peak", Chart{}},
      {"peaks", "peak count", "Peaks", Chart{kLower, 1.25, kClean}},
      {"noise", "noise", "Noise", Chart{}},
      {"median_snr", "median S/N", "Median S/N", Chart{kLower, 1.3, kClean}},
      {"resolving_power", "resolving power", "Resolving power", Chart{}},
      {"mass_shift_ppm", "mass error before calibration", "Mass error before calibration (ppm)",
       Chart{kEither, 1, kCalibrate, false, false}},
      {"peak_width_s", "chromatographic peak width", "Peak width (s)",
       Chart{kHigher, 1.25, "check the column and its fittings", false}},
      {"phase_fit", "fit of the phase", "Fit of the phase"},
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
  if (spectrum.concern() != v1::CONCERN_UNSPECIFIED) event.set_concern(spectrum.concern());
  if (spectrum.role() != v1::ROLE_UNSPECIFIED) event.set_role(spectrum.role());
  if (spectrum.excluded()) event.set_excluded(true);
  if (!acquisition.warnings().empty()) event.set_message(acquisition.warnings(0));
}

}  // namespace peakd
