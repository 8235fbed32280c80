#include "daemon/process/processor.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/process/calibrating.h"
#include "daemon/process/messages.h"
#include "daemon/process/run_features.h"
#include "daemon/process/subspectra.h"
#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/isotope_spacing.h"
#include "daemon/science/spectrum/isotopes.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/vectors.h"
#include "protocol/errors.h"
#include "protocol/limits.h"

namespace peakd {
namespace {

// A table that knows its mode is still a profile, as it was when stored without, unless the method asks for TOF data.
v1::Kind KindOf(const v1::Acquisition& header, const Method& method) {
  if (header.has_fticr()) return v1::KIND_FTICR;
  if (header.has_tof()) return header.tof().reflector() ? v1::KIND_TOF_REFLECTOR : v1::KIND_TOF_LINEAR;
  if (header.table().centroided()) return v1::KIND_PEAK_LIST;
  const v1::TableParameters::Mode mode = header.table().mode();
  const bool flight = method.kind == v1::KIND_TOF_LINEAR || method.kind == v1::KIND_TOF_REFLECTOR;
  if (!flight || mode == v1::TableParameters::MODE_UNSPECIFIED) return v1::KIND_PROFILE;
  return mode == v1::TableParameters::MODE_LINEAR ? v1::KIND_TOF_LINEAR : v1::KIND_TOF_REFLECTOR;
}

// Constants can each be plausible and together give no mass scale.
void CheckAxis(const Axis& axis, double first, double last) {
  constexpr int kProbes = 64;
  double before = 0;
  for (int i = 0; i <= kProbes; ++i) {
    const double mz = MzAt(axis, std::lerp(first, last, static_cast<double>(i) / kProbes));
    if (!(mz >= before && mz < limits::kMz) || (i == kProbes && mz == 0)) {
      throw InputError("its calibration constants give no rising m/z scale; check the instrument's calibration");
    }
    before = mz;
  }
}

Axis TofAxisOf(const v1::Acquisition& header) {
  Axis axis = FromMessage(header.tof());
  CheckAxis(axis, 0, static_cast<double>(header.points() - 1));
  return axis;
}

// Transients of one sample add up in phase, which is better than testing them apart.
bool TestsSubspectra(const v1::Acquisition& header, const Method& method) {
  return !header.has_fticr() && method.subspectra.test != SubspectraOptions::Test::kSum;
}

TransientSetup SetupOf(const v1::Acquisition& header) {
  const TransientSetup setup{FromMessage(header.fticr()), header.fticr().sweep_hz(), header.fticr().low_hz(),
                             header.fticr().chirp_hz_per_s()};
  FticrAxis in_hz = setup.axis;
  in_hz.hz_per_point = 1;
  CheckAxis(in_hz, setup.sweep_hz, std::min(setup.LowestHz(), setup.sweep_hz));
  return setup;
}

Result FromPeakList(const RawAcquisition& acquisition, std::span<const float> heights, const MzRange& range,
                    Detection& detection) {
  Result result;
  for (size_t i = 0; i < heights.size(); ++i) {
    if (!range.Contains(acquisition.Mz()[i]) || heights[i] <= 0) continue;
    detection.peaks.push_back({acquisition.Mz()[i], heights[i]});
    detection.total += heights[i];
    if (acquisition.header.table().has_retention()) result.peaks.add_retention_s(acquisition.RetentionSeconds()[i]);
  }
  return result;
}

// A clipped detector repeats its highest value.
double SaturatedShare(std::span<const float> values, double limit) {
  constexpr size_t kLeastRepeats = 3;
  const float top = limit > 0 ? static_cast<float>(limit) : Tallest(values);
  const size_t count = CountAtLeast(values, top);
  return top > 0 && (limit > 0 || count >= kLeastRepeats)
             ? static_cast<double>(count) / static_cast<double>(values.size())
             : 0;
}

v1::Quality MeasureQuality(const Detection& detection) {
  constexpr size_t kStrongest = 30;
  v1::Quality quality;
  quality.set_tic(detection.total);
  if (detection.noise > 0) quality.set_noise(detection.noise);
  if (detection.phase_fit) quality.set_phase_fit(*detection.phase_fit);
  std::vector<Peak> peaks = detection.peaks;
  std::ranges::stable_sort(peaks, std::greater{}, &Peak::intensity);
  std::vector<double> ratios;
  std::vector<double> powers;
  for (const Peak& peak : peaks) {
    if (peak.snr > 0) ratios.push_back(peak.snr);
    if (peak.fwhm > 0 && powers.size() < kStrongest) powers.push_back(peak.mz / peak.fwhm);
  }
  if (!ratios.empty()) quality.set_median_snr(Median(ratios));
  if (!powers.empty()) quality.set_resolving_power(Median(powers));
  return quality;
}

}  // namespace

std::span<const float> Processor::Summed(const RawAcquisition& acquisition) {
  if (acquisition.Traces() == 1) return acquisition.Floats(0, converted_);
  sum_.assign(acquisition.header.points(), 0);
  for (size_t trace = 0; trace < acquisition.Traces(); ++trace) {
    std::ranges::transform(sum_, acquisition.Floats(trace, converted_), sum_.begin(), std::plus{});
  }
  return sum_;
}

Transient Processor::TransientOf(const RawAcquisition& acquisition) {
  if (acquisition.Traces() == 1 && acquisition.header.encoding() == v1::ENCODING_INT32)
    return acquisition.Intensities<int32_t>();
  return Summed(acquisition);
}

Detection Processor::Detect(const RawAcquisition& acquisition, const DetectionOptions& options) {
  const v1::Acquisition& header = acquisition.header;
  if (header.has_fticr()) return detector_.InTransient(TransientOf(acquisition), SetupOf(header), options);
  if (header.has_tof()) return detector_.InProfile(Summed(acquisition), TofAxisOf(header), options);
  Profile profile = FillGaps(acquisition.Mz(), Summed(acquisition));
  return detector_.InProfile(profile.intensity, TableAxis{std::move(profile.mz)}, options);
}

Result Processor::PickPeaks(const RawAcquisition& acquisition, const Method& method, const v1::Spectrum& record) {
  const v1::Kind kind = KindOf(acquisition.header, method);
  const DetectionOptions options = method.DetectionFor(acquisition.header);
  Result result;
  Detection detection;
  if (kind == v1::KIND_PEAK_LIST) {
    result = FromPeakList(acquisition, Summed(acquisition), options.range, detection);
  } else {
    detection = Detect(acquisition, options);
    result.peaks.set_from_subspectra(acquisition.Traces() > 1 && TestsSubspectra(acquisition.header, method));
    if (result.peaks.from_subspectra()) {
      for (v1::Bag& bag : FindBags(acquisition, detection.axis, method, cache_, detection))
        *result.peaks.add_bags() = std::move(bag);
    }
  }
  v1::Spectrum& spectrum = result.spectrum = record;
  spectrum.set_kind(kind);

  v1::Quality& quality = *spectrum.mutable_quality() = MeasureQuality(detection);
  if (kind != v1::KIND_PEAK_LIST && kind != v1::KIND_FTICR) {
    quality.set_saturation(SaturatedShare(Summed(acquisition),
                                          acquisition.header.saturation() * static_cast<double>(acquisition.Traces())));
  }
  if (acquisition.Traces() > 1 && kind != v1::KIND_FTICR) quality.set_subspectra_spread(Spread(acquisition));

  const DataTraits traits = TraitsOf(result);
  if (method.isotopes == Method::Isotopes::kFit || method.isotopes == Method::Isotopes::kAveragine) {
    IsotopeOptions isotopes = method.IsotopesFor(traits, options.snr);
    // Bags are listed beside their peaks, which must therefore keep their number and order.
    isotopes.refine_mz = isotopes.refine_mz && !result.peaks.from_subspectra();
    AssignIsotopes(detection.peaks, isotopes);
    if (!result.peaks.from_subspectra()) {
      RecoverMonoisotopic(detection.peaks, isotopes, [&](double mz) {
        return detection.background.At(PositionOf(detection.axis, mz)).value_or(0);
      });
    }
  }
  if (method.isotopes == Method::Isotopes::kSpacing) AssignIsotopesBySpacing(detection.peaks, method.spacing);
  quality.set_peaks(std::ranges::count(detection.peaks, 0, &Peak::isotope));
  result.peaks.MergeFrom(ToMessage(detection.peaks, detection.axis));
  AddFaintPeaks(detection.faint, result.peaks);
  if (kind != v1::KIND_PEAK_LIST)
    result.background = detection.relief ? ToMessage(*detection.relief) : ToMessage(std::move(detection.background));
  if (!detection.unphased.empty()) {
    SetState(spectrum, v1::STATE_REJECTED, v1::FAULT_UNPHASED,
             fmt::format("it cannot be phased: {}, or set transform.mode=magnitude", detection.unphased));
  }
  spectrum.set_tolerance_ppm(method.SuggestedTolerancePpm(traits));
  return result;
}

Result Processor::Analyse(const RawAcquisition& acquisition, const Method& method, const v1::Spectrum& record) {
  const bool run = IsChromatographic(acquisition, method);
  Result result = run ? Result{record} : PickPeaks(acquisition, method, record);
  if (run) FindRunFeatures(acquisition, method, result);
  result.spectrum.set_reference_spot(method.IsReferenceSpot(record.acquisition()));
  ResetCalibration(method, result);
  const bool internal = method.reference_spots.empty() || result.spectrum.reference_spot();
  if (internal && !method.calibration.masses.empty()) CalibrateOn(method, method.calibration.masses, result);
  return result;
}

Result Processor::Process(const RawAcquisition& acquisition, const Method& method, v1::Spectrum record) {
  try {
    return Analyse(acquisition, method, record);
  } catch (const std::bad_alloc&) {
    SetState(record, v1::STATE_FAILED, v1::FAULT_UNREADABLE,
             "processing it ran out of memory; lower transform.zero_fill or workers");
  } catch (const std::exception& error) {
    SetState(record, v1::STATE_FAILED, v1::FAULT_UNREADABLE, error.what());
  }
  return {std::move(record)};
}

void Processor::PrepareAhead(const RawAcquisition& position, const Method& method) {
  const v1::Acquisition& header = position.header;
  if (TestsSubspectra(header, method))
    peakd::PrepareAhead(position, header.has_tof() ? TofAxisOf(header) : Axis(), method, *cache_);
}

std::vector<Detection::Level> Processor::ThresholdOf(const RawAcquisition& acquisition, const Method& method) {
  DetectionOptions options = method.DetectionFor(acquisition.header);
  options.keep_threshold = true;
  return Detect(acquisition, options).levels;
}

Profile Processor::TraceOf(const RawAcquisition& acquisition, const Method& method) {
  const v1::Acquisition& header = acquisition.header;
  if (header.has_table()) {
    const auto values = Summed(acquisition);
    return {{acquisition.Mz().begin(), acquisition.Mz().end()}, {values.begin(), values.end()}};
  }
  const Trace trace = header.has_tof()
                          ? Trace{TofAxisOf(header), 0, Summed(acquisition)}
                          : detector_.Transform(TransientOf(acquisition), SetupOf(header), method.detection);
  Profile profile{.intensity = {trace.values.begin(), trace.values.end()}};
  for (size_t i = 0; i < trace.values.size(); ++i)
    profile.mz.push_back(MzAt(trace.axis, trace.origin + static_cast<double>(i)));
  if (header.has_fticr()) {
    std::ranges::reverse(profile.mz);
    std::ranges::reverse(profile.intensity);
  }
  return profile;
}

}  // namespace peakd
