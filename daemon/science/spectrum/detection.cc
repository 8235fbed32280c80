#include "daemon/science/spectrum/detection.h"

#include <numeric>
#include <utility>

#include "daemon/science/spectrum/absorption/absorption.h"
#include "daemon/science/spectrum/averagine.h"
#include "daemon/science/spectrum/multiscale/multiscale.h"
#include "daemon/science/spectrum/overlaps.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/side_lobes.h"
#include "daemon/science/spectrum/smoothing.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr size_t kFewestPoints = 3;
constexpr double kTransientNoiseWidths = 2000;
constexpr double kProfileNoiseWidths = 100;
// Single precision leaves spurs about this far below the tallest value, which only a noiseless input would show.
constexpr float kDynamicRange = 1e-6F;

// The noise that a thresholded detector hides. Such a trace is mostly zeros, and what rises from them is single ions.
float SingleIonNoise(std::span<const float> values) {
  if ((CountAtLeast(values, 0) - CountAtLeast(values, std::numeric_limits<float>::denorm_min())) * 4 < values.size())
    return 0;
  std::vector<float> spikes;
  for (size_t i = 2; i + 2 < values.size(); ++i) {
    const bool alone = values[i - 2] == 0 && values[i + 2] == 0;
    if (alone && values[i] > values[i - 1] && values[i] >= values[i + 1]) spikes.push_back(values[i]);
  }
  constexpr size_t kFewestSpikes = 20;
  if (spikes.size() < kFewestSpikes) return 0;
  return std::reduce(spikes.begin(), spikes.end()) / static_cast<float>(spikes.size()) / 2;
}

// The same where an ion's pulse covers a few points. The lone points are then the digitiser's own counts, far lower.
float IonPulseNoise(std::span<const float> values) {
  constexpr ptrdiff_t kWidestPulse = 5;
  constexpr size_t kFewestPulses = 20;
  std::vector<float> pulses;
  for (auto start = values.begin(); start != values.end();) {
    const auto end = std::find(start, values.end(), 0.0F);
    if (end - start > 1 && end - start <= kWidestPulse) pulses.push_back(*std::max_element(start, end));
    start = end == values.end() ? end : end + 1;
  }
  constexpr double kShareOfMedian = 0.55;
  return pulses.size() < kFewestPulses ? 0 : static_cast<float>(kShareOfMedian * Quantile(pulses, 0.5));
}

std::vector<Apex> Pick(const Signal& signal, const DetectionOptions& options, ApexRule interpolation) {
  const ApexRule rule = options.interpolate ? interpolation : ApexRule::kHighestPoint;
  return options.threshold == DetectionOptions::Threshold::kQuantile ? PickByQuantile(signal, options.quantile, rule)
                                                                     : PickBySnr(signal, options.snr, rule);
}

double TotalAboveBaseline(const Signal& signal) {
  double total = Sum(signal.values);
  const NoiseProfile& noise = signal.noise;
  for (size_t i = 0; i + 1 < noise.positions.size(); ++i) {
    const auto points = static_cast<double>(noise.positions[i + 1] - noise.positions[i]);
    total -= points * (noise.levels[i].baseline + noise.levels[i + 1].baseline) / 2;
  }
  return std::max(total, 0.0);
}

// `raw` is the signal as it was before its envelope was taken off.
std::vector<Detection::Level> Levels(const Signal& signal, std::span<const float> raw, const Trace& trace,
                                     const DetectionOptions& options) {
  std::vector<Detection::Level> levels;
  if (!options.keep_threshold || options.threshold != DetectionOptions::Threshold::kSnr) return levels;
  for (size_t i = 0; i < raw.size(); i += raw.size() / 8000 + 1) {
    const NoiseLevel level = signal.noise.At(i);
    levels.push_back({MzAt(trace.axis, trace.origin + static_cast<double>(i)),
                      raw[i] - signal.values[i] + level.baseline + static_cast<float>(options.snr) * level.noise});
  }
  std::ranges::sort(levels, {}, &Detection::Level::mz);
  return levels;
}

std::vector<Peak> PeaksAt(std::span<const Apex> apexes, const Trace& trace, const MzRange& range) {
  std::vector<Peak> peaks;
  for (const Apex& apex : apexes) {
    const double position = trace.origin + apex.position;
    const double fwhm = MzAt(trace.axis, position + apex.width / 2) - MzAt(trace.axis, position - apex.width / 2);
    const Peak peak{MzAt(trace.axis, position), apex.height, apex.height / apex.noise,
                    static_cast<float>(std::abs(fwhm))};
    if (range.Contains(peak.mz)) peaks.push_back(peak);
  }
  std::ranges::sort(peaks, {}, &Peak::mz);
  return peaks;
}

Detection Assemble(std::vector<Apex> apexes, const Signal& signal, std::span<const float> raw, const Trace& trace,
                   const DetectionOptions& options) {
  if (options.window) KeepWindowMaxima(apexes, signal.values, trace.axis, trace.origin, *options.window);
  return {.axis = Compact(trace.axis),
          .peaks = PeaksAt(apexes, trace, options.range),
          .background = EncodeBackground(signal, trace.origin),
          .noise = signal.noise.MedianNoise(),
          .total = TotalAboveBaseline(signal),
          .levels = Levels(signal, raw, trace, options)};
}

NoiseProfile TransientNoise(const Trace& trace, const PeakWidth& width, const DetectionOptions& options) {
  return EstimateNoise(trace.values, width,
                       {options.noise, kTransientNoiseWidths, kDynamicRange * Tallest(trace.values)});
}

ComplexSpectrum BehindMagnitudes(const Transformer& transformer, const Trace& trace, double points_per_bin) {
  const auto bin = [&transformer, first = static_cast<size_t>(trace.origin)](size_t i) {
    return transformer.Bin(first + i);
  };
  return {bin, trace.values.size(), points_per_bin};
}

// Whether a good part of `faint` would be the next isotope of one of `peaks`, which are by rising m/z.
bool MayBeIsotope(const Peak& faint, std::span<const Peak> peaks) {
  constexpr int kMostCharges = 4;
  constexpr double kMassOfEqualHeights = 1800;  // Where a peptide's second isotope is as tall as its first.
  for (int charge = 1; charge <= kMostCharges && faint.fwhm < kIsotopeSpacing / charge; ++charge) {
    const double mz = faint.mz - kIsotopeSpacing / charge;
    for (const Peak& before : PeaksBetween(peaks, mz - faint.fwhm / 2, mz + faint.fwhm / 2)) {
      if (before.intensity * mz * charge / kMassOfEqualHeights > faint.intensity / 2) return true;
    }
  }
  return false;
}

}  // namespace

std::vector<FaintPeak> WithoutIsotopes(std::span<const Peak> faint, std::span<const Peak> firm) {
  std::vector<FaintPeak> kept;
  for (const Peak& peak : faint) {
    if (!MayBeIsotope(peak, firm) && !MayBeIsotope(peak, faint)) kept.push_back({peak.mz, peak.snr, peak.fwhm});
  }
  return kept;
}

// Near zero the calibration has a pole, and leakage of the mean outweighs any ion.
double TransientSetup::LowestHz() const { return std::max({low_hz, 2 * std::abs(axis.ml2), sweep_hz / 1000}); }

Trace Restrict(const Trace& trace, const MzRange& range) {
  if (trace.values.empty()) return trace;
  const auto size = static_cast<double>(trace.values.size());
  const double a = MzAt(trace.axis, trace.origin);
  const double b = MzAt(trace.axis, trace.origin + size - 1);
  const double low = std::max(range.low, std::min(a, b));
  const double high = std::min(range.high, std::max(a, b));
  if (!(low < high)) return {trace.axis, trace.origin, {}};
  const double from = PositionOf(trace.axis, a < b ? low : high) - trace.origin;
  const double to = PositionOf(trace.axis, a < b ? high : low) - trace.origin;
  const auto first = static_cast<size_t>(std::clamp(std::round(from), 0.0, size));
  const auto last = static_cast<size_t>(std::clamp(std::round(to) + 1, static_cast<double>(first), size));
  return {trace.axis, trace.origin + static_cast<double>(first), trace.values.subspan(first, last - first)};
}

struct Detector::Picked {
  Trace trace;
  double points_per_bin = 1;
  PeakWidth width;
  NoiseProfile noise;  // Empty, like the rest, if the trace is too short.
  std::vector<Apex> apexes;
  LineShape shape;
  std::optional<double> phase_fit;
  std::string_view unphased;
};

Trace Detector::Magnitude(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options) {
  const size_t points = std::visit([](auto samples) { return samples.size(); }, transient);
  const size_t size = FastTransformSize(points * options.zero_fill);
  FticrAxis axis = setup.axis;
  axis.hz_per_point = 2 * setup.sweep_hz / static_cast<double>(size);
  const size_t first = std::min(static_cast<size_t>(std::ceil(setup.LowestHz() / axis.hz_per_point)), size / 2);
  return {axis, static_cast<double>(first),
          transformer_.Magnitude(transient, options.apodisation, size).subspan(first)};
}

Detector::Picked Detector::PickMagnitude(const Transient& transient, const TransientSetup& setup,
                                         const DetectionOptions& options) {
  Picked picked{Restrict(Magnitude(transient, setup, options), options.range)};
  const Trace& trace = picked.trace;
  if (trace.values.size() < kFewestPoints) return picked;
  const auto points = static_cast<double>(std::visit([](auto samples) { return samples.size(); }, transient));
  picked.points_per_bin = 2 * setup.sweep_hz / points / std::get<FticrAxis>(trace.axis).hz_per_point;
  picked.width = {.at_first = MainLobeWidth(options.apodisation) * picked.points_per_bin};
  picked.noise = TransientNoise(trace, picked.width, options);
  picked.apexes = Pick({trace.values, picked.noise, picked.width}, options, ApexRule::kParabola);
  const bool by_snr = options.threshold == DetectionOptions::Threshold::kSnr;
  RemoveSideLobes(picked.apexes, options.apodisation, picked.points_per_bin, by_snr ? options.snr : 0);
  if (by_snr && options.interpolate && options.apodisation.shape == Apodisation::Shape::kHann)
    picked.shape = ResolveOverlaps(picked.apexes, BehindMagnitudes(transformer_, trace, picked.points_per_bin),
                                   picked.noise, options.snr);
  return picked;
}

// The phase comes from the peaks of the whole band in magnitude mode, whatever is asked of the peaks in the end.
Detector::Picked Detector::PickAbsorption(const Transient& transient, const TransientSetup& setup,
                                          const DetectionOptions& options) {
  const DetectionOptions for_phase{.zero_fill = std::max(options.zero_fill, DetectionOptions().zero_fill)};
  Picked picked = PickMagnitude(transient, setup, for_phase);
  if (picked.apexes.empty()) return picked;
  TransformGrid grid{picked.trace.origin, std::get<FticrAxis>(picked.trace.axis).hz_per_point, picked.points_per_bin};
  const std::vector<PhasedPeak> lone =
      LonePhases(picked.apexes, BehindMagnitudes(transformer_, picked.trace, grid.points_per_bin), grid);
  const Phasing phasing = FindPhase(lone, setup.chirp_hz_per_s);
  picked.phase_fit = phasing.fit;
  picked.unphased = WhyUnphased(phasing, lone, grid);
  if (!picked.unphased.empty()) return picked;

  MagnitudeFindings magnitude{std::exchange(picked.apexes, {}), picked.shape, *phasing.curve, phasing.fit};
  Trace& trace = picked.trace = Restrict(picked.trace, options.range);
  if (trace.values.size() < kFewestPoints) return picked;
  for (Apex& apex : magnitude.apexes) apex.position += grid.origin - trace.origin;
  grid.origin = trace.origin;
  const std::span<float> values = transformer_
                                      .Absorption(transient, magnitude.phase, grid.hz_per_point,
                                                  std::llround(2 * setup.sweep_hz / grid.hz_per_point))
                                      .subspan(static_cast<size_t>(trace.origin), trace.values.size());
  trace.values = values;
  picked.noise = TransientNoise(trace, picked.width, options);
  picked.width.at_first /= 2;
  picked.apexes = PickInAbsorption(values, grid, picked.noise, picked.width, magnitude, options.snr,
                                   options.interpolate ? ApexRule::kParabola : ApexRule::kHighestPoint);
  return picked;
}

Trace Detector::Transform(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options) {
  DetectionOptions whole = options;
  whole.range = {};
  return options.absorption ? PickAbsorption(transient, setup, whole).trace : Magnitude(transient, setup, options);
}

Detection Detector::InTransient(const Transient& transient, const TransientSetup& setup,
                                const DetectionOptions& options) {
  Picked picked =
      options.absorption ? PickAbsorption(transient, setup, options) : PickMagnitude(transient, setup, options);
  if (picked.trace.values.size() < kFewestPoints) return {.axis = picked.trace.axis};
  const Signal signal{picked.trace.values, picked.noise, picked.width};
  Detection detection = Assemble(std::move(picked.apexes), signal, signal.values, picked.trace, options);
  detection.phase_fit = picked.phase_fit;
  detection.unphased = picked.unphased;
  return detection;
}

Detection Detector::InProfile(std::span<const float> values, const Axis& axis, const DetectionOptions& options) {
  const Trace trace = Restrict({axis, 0, values}, options.range);
  if (trace.values.size() < kFewestPoints) return {.axis = Compact(axis)};
  const PeakWidth width = MeasurePeakWidth(trace.values);
  Smooth(trace.values, width, options.smoothing_widths, smoothed_, scratch_);
  const std::vector<float> with_envelope = options.keep_threshold ? smoothed_ : std::vector<float>();
  if (options.baseline_widths > 0) SubtractEnvelope(smoothed_, width, options.baseline_widths);
  float ions = SingleIonNoise(trace.values);
  if (ions > 0 && options.noise == NoiseOptions::Method::kMultiscale)
    ions = std::max(ions, IonPulseNoise(trace.values));
  const float least_noise = std::max(ions, 10 * kDynamicRange * Tallest(trace.values));
  NoiseProfile noise = EstimateNoise(smoothed_, width, {options.noise, kProfileNoiseWidths, least_noise, true});
  const Signal signal{smoothed_, noise, width};
  const bool by_snr = options.threshold == DetectionOptions::Threshold::kSnr;
  MultiscalePeaks apexes;
  if (by_snr && options.noise == NoiseOptions::Method::kMultiscale) {
    const auto mz_at = [&](double position) { return MzAt(trace.axis, trace.origin + position); };
    const ApexRule rule = options.interpolate ? ApexRule::kCentroid : ApexRule::kHighestPoint;
    apexes = PickAtAllScales(trace.values, smoothed_, width, noise, {options.snr, least_noise, rule, mz_at});
  } else {
    apexes.firm = Pick(signal, options, ApexRule::kCentroid);
    if (by_snr && options.smoothing_widths > 0) DropSpikes(apexes.firm, width);
  }
  Detection detection = Assemble(std::move(apexes.firm), signal, with_envelope, trace, options);
  if (options.faint) detection.faint = WithoutIsotopes(PeaksAt(apexes.faint, trace, options.range), detection.peaks);
  if (options.relief) {
    detection.relief = MeasureRelief(trace.values, width, trace.axis, trace.origin);
    detection.total = detection.relief->Area(trace.axis);
  }
  return detection;
}

}  // namespace peakd
