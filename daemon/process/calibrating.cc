#include "daemon/process/calibrating.h"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/process/messages.h"
#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/calibration.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {
namespace {

void NoteBasePeak(Result& result) {
  const auto& heights = result.peaks.intensity();
  if (heights.empty()) return;
  const auto base = static_cast<int>(std::ranges::max_element(heights) - heights.begin());
  result.spectrum.mutable_quality()->set_base_peak_mz(result.peaks.mz(base));
  result.spectrum.mutable_quality()->set_base_peak_intensity(heights[base]);
}

}  // namespace

DataTraits TraitsOf(const Result& result) {
  const v1::Spectrum& spectrum = result.spectrum;
  const double resolving_power = spectrum.quality().resolving_power();
  // No time-of-flight instrument that exports plain tables resolves this well.
  constexpr double kFourierResolvingPower = 60000;
  return {spectrum.kind(),
          spectrum.acquisition().has_fticr() || spectrum.acquisition().table().fourier_transform() ||
              spectrum.acquisition().run().fourier_transform() ||
              (spectrum.kind() == v1::KIND_PROFILE && resolving_power > kFourierResolvingPower),
          resolving_power > 0 ? 1e6 / resolving_power : 0};
}

void ResetCalibration(const Method& method, Result& result) {
  if (!result.peaks.instrument_mz().empty()) result.peaks.mutable_mz()->Swap(result.peaks.mutable_instrument_mz());
  result.peaks.clear_instrument_mz();
  NoteBasePeak(result);
  v1::Spectrum& spectrum = result.spectrum;
  spectrum.clear_calibration();
  v1::Quality& quality = *spectrum.mutable_quality();
  quality.clear_calibrants();
  quality.clear_mass_shift_ppm();
  quality.clear_error_before_ppm();
  quality.clear_error_after_ppm();
  quality.clear_error_left_out_ppm();
  if (spectrum.fault() == v1::FAULT_UNPHASED) return;
  const auto peaks = static_cast<int>(quality.peaks());
  if (peaks < method.min_peaks) {
    SetState(spectrum, v1::STATE_REJECTED, v1::FAULT_EMPTY,
             peaks == 0 ? "it is empty: no peak was found; check the spot and measure it again"
                        : fmt::format("it is nearly empty: {} peaks, and peaks.min_count is {}; measure it again",
                                      peaks, method.min_peaks));
  } else if (method.max_peaks && peaks > *method.max_peaks) {
    SetState(
        spectrum, v1::STATE_REJECTED, v1::FAULT_NOISY,
        fmt::format("it is noisy: {} peaks, and peaks.max_count is {}; measure it again", peaks, *method.max_peaks));
  } else {
    SetState(spectrum, v1::STATE_ACCEPTED);
  }
}

void RejectAsUncalibrated(const std::string& reason, Result& result) {
  if (result.spectrum.state() == v1::STATE_ACCEPTED)
    SetState(result.spectrum, v1::STATE_REJECTED, v1::FAULT_UNCALIBRATED, reason);
}

void ApplyCorrection(const v1::Correction& correction, Result& result) {
  const Correction model = FromMessage(correction);
  const Axis axis = FromMessage(result.peaks.axis());
  google::protobuf::RepeatedField<double> corrected;
  for (const double mz : result.peaks.mz()) corrected.Add(model.Apply(mz, axis));
  if (!std::ranges::is_sorted(corrected) || !std::ranges::all_of(corrected, [](double mz) { return mz > 0; })) {
    result.spectrum.mutable_calibration()->clear_correction();
    RejectAsUncalibrated(
        "the fitted calibration does not hold far from the calibrants; set peaks.min_mz or a lower calibration.order",
        result);
    return;
  }
  *result.spectrum.mutable_calibration()->mutable_correction() = correction;
  result.peaks.mutable_instrument_mz()->Swap(result.peaks.mutable_mz());
  result.peaks.mutable_mz()->Swap(&corrected);
  NoteBasePeak(result);
}

void CalibrateOn(const Method& method, std::vector<double> masses, Result& result) {
  const CalibrationOptions options = method.CalibrationFor(TraitsOf(result), std::move(masses));
  const Calibration calibration = Calibrate(InstrumentPeaks(result.peaks), FromMessage(result.peaks.axis()), options);
  *result.spectrum.mutable_calibration() = ToMessage(calibration);
  v1::Quality& quality = *result.spectrum.mutable_quality();
  quality.set_calibrants(calibration.used);
  if (calibration.used > 0) quality.set_error_before_ppm(calibration.before_ppm);
  if (!calibration.succeeded) {
    const int outliers = calibration.matched - calibration.used;
    RejectAsUncalibrated(
        fmt::format("it is uncalibrated: {} of {} calibrants matched within {:.4g}{}{}, and {} are needed; measure it "
                    "again, or change calibration.tolerance or calibration.minimum",
                    calibration.matched, options.masses.size(), options.tolerance.value,
                    options.tolerance.unit == Tolerance::Unit::kPpm ? "ppm" : "Da",
                    outliers > 0 ? fmt::format(", {} of them as outliers", outliers) : "", options.minimum),
        result);
    return;
  }
  double shift = 0;
  for (const CalibrantResult& calibrant : calibration.calibrants)
    shift += calibrant.used ? calibrant.before_ppm / calibration.used : 0;
  quality.set_mass_shift_ppm(shift);
  quality.set_error_after_ppm(calibration.after_ppm);
  if (calibration.left_out_ppm) quality.set_error_left_out_ppm(*calibration.left_out_ppm);
  ApplyCorrection(ToMessage(calibration.correction), result);
}

}  // namespace peakd
