#include "daemon/process/stored_run.h"

#include "daemon/process/messages.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {

void StoreFeatures(std::span<const RunFeature> features, Result& result) {
  v1::PeakList& peaks = result.peaks;
  for (const RunFeature& feature : features) {
    peaks.add_mz(feature.mz);
    peaks.add_intensity(feature.intensity);
    peaks.add_snr(0);
    peaks.add_fwhm(0);
    peaks.add_charge(feature.charge);
    peaks.add_isotope(0);
    peaks.add_retention_s(feature.apex_s);
    peaks.add_start_s(feature.start_s);
    peaks.add_end_s(feature.end_s);
    peaks.add_width_s(feature.width_s);
  }
  v1::Quality& quality = *result.spectrum.mutable_quality();
  quality.set_peaks(features.size());
  if (!features.empty()) quality.set_peak_width_s(Median(std::vector(peaks.width_s().begin(), peaks.width_s().end())));
}

void StoreElutions(std::span<const Elution> elutions, v1::Elutions& message) {
  for (const Elution& elution : elutions) {
    if (elution.claimed && !elution.selected) continue;
    message.add_mz(elution.mz);
    message.add_start_s(elution.start_s);
    message.add_rise_s(elution.rise_s);
    message.add_apex_s(elution.apex_s);
    message.add_fall_s(elution.fall_s);
    message.add_end_s(elution.end_s);
    message.add_height(elution.height);
    message.add_area(elution.area);
    message.add_scans(elution.scans);
    message.add_claimed(elution.claimed);
  }
}

std::vector<RunFeature> StoredFeatures(const v1::Spectrum& spectrum, const v1::PeakList& peaks) {
  std::vector<RunFeature> features;
  features.reserve(peaks.mz_size());
  for (int i = 0; i < peaks.mz_size(); ++i) {
    features.push_back({spectrum.first_feature() + i, peaks.mz(i), static_cast<int>(peaks.charge(i)), peaks.start_s(i),
                        peaks.retention_s(i), peaks.end_s(i), peaks.width_s(i), peaks.intensity(i)});
  }
  return features;
}

std::vector<Elution> StoredElutions(const v1::Spectrum& spectrum, const v1::Elutions& m) {
  const Correction correction = FromMessage(spectrum.calibration().correction());
  std::vector<Elution> elutions;
  elutions.reserve(m.mz_size());
  for (int i = 0; i < m.mz_size(); ++i) {
    elutions.push_back({correction.Apply(m.mz(i), {}), m.start_s(i), m.rise_s(i), m.apex_s(i), m.fall_s(i), m.end_s(i),
                        m.height(i), m.area(i), static_cast<uint16_t>(m.scans(i)), m.claimed(i)});
  }
  return elutions;
}

}  // namespace peakd
