#include "protocol/quality.h"

#include <map>

namespace peakd {

std::optional<double> MetricValue(const v1::Quality& quality, std::string_view name) {
  const auto* field = v1::Quality::descriptor()->FindFieldByName(std::string(name));
  const auto& reflection = *v1::Quality::GetReflection();
  if (field == nullptr || (field->has_presence() && !reflection.HasField(quality, field))) return std::nullopt;
  return field->cpp_type() == google::protobuf::FieldDescriptor::CPPTYPE_UINT32 ? reflection.GetUInt32(quality, field)
                                                                                : reflection.GetDouble(quality, field);
}

std::string_view MetricWords(std::string_view name) {
  static const std::map<std::string_view, std::string_view> kWords = {
      {"tic", "total ion current"},
      {"base_peak_intensity", "base peak"},
      {"peaks", "peak count"},
      {"median_snr", "median S/N"},
      {"resolving_power", "resolving power"},
      {"mass_shift_ppm", "mass error before calibration"},
      {"error_left_out_ppm", "mass error after calibration (ppm)"},
      {"peak_width_s", "chromatographic peak width"},
      {"saturation", "share of saturated points"},
      {"replicate_agreement", "agreement with its replicates"}};
  return kWords.contains(name) ? kWords.at(name) : name;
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
