#include "daemon/pipeline/run_features.h"

#include <deque>
#include <map>

#include <numeric>
#include "daemon/lcms/centroids.h"
#include "daemon/lcms/envelopes.h"
#include "daemon/lcms/tracer.h"
#include "daemon/pipeline/messages.h"
#include "daemon/spectrum/quantile.h"
#include "protocol/run_frame.h"

namespace peakd {
namespace {

constexpr double kListPpm = 50;  // What MALDI-TOF holds from one spot to the next.
constexpr int kFewestScans = 3;  // Of an elution that is kept although it is in no feature.

struct Precursor {
  double mz = 0;
  double time_s = 0;
};

// Calls `visit(time, m/z, intensity)` with the centroids of each MS1 scan of the polarity in use.
template <typename Visit>
void VisitCentroids(const RunScan& scan, v1::Polarity polarity, const MzRange& range, const Visit& visit) {
  if (scan.level != 1 ||
      (scan.polarity != v1::POLARITY_UNSPECIFIED && polarity != v1::POLARITY_UNSPECIFIED && scan.polarity != polarity))
    return;
  const Centroids picked = scan.centroided != 0 ? Centroids() : PickCentroids(scan.mz, scan.intensity);
  const std::span<const double> mz = scan.centroided != 0 ? scan.mz : picked.mz;
  const std::span<const float> intensity = scan.centroided != 0 ? scan.intensity : picked.intensity;
  const auto first = static_cast<size_t>(std::ranges::lower_bound(mz, std::max(range.low, 1.0)) - mz.begin());
  const auto end = std::max(first, static_cast<size_t>(std::ranges::upper_bound(mz, range.high) - mz.begin()));
  visit(scan.time_s, mz.subspan(first, end - first), intensity.subspan(first, end - first));
}

// From the scans, since a stored header has what an earlier method chose.
v1::Polarity FirstPolarity(const RawAcquisition& run) {
  v1::Polarity first = v1::POLARITY_UNSPECIFIED;
  ForEachScan(run, [&](const RunScan& scan) {
    if (first == v1::POLARITY_UNSPECIFIED && scan.level == 1) first = static_cast<v1::Polarity>(scan.polarity);
  });
  return first;
}

std::vector<Elution> TraceScans(const RawAcquisition& run, const Method& method, Tolerance& tolerance,
                                v1::Spectrum& spectrum) {
  if (run.header.run().both_polarities())
    spectrum.mutable_acquisition()->set_polarity(method.polarity != v1::POLARITY_UNSPECIFIED ? method.polarity
                                                                                             : FirstPolarity(run));
  const v1::Polarity polarity = spectrum.acquisition().polarity();
  ScatterGauge gauge;
  std::vector<Precursor> precursors;
  ForEachScan(run, [&](const RunScan& scan) {
    if (scan.level == 2) precursors.push_back({scan.precursor_mz, scan.time_s});
    if (method.feature_tolerance) return;
    VisitCentroids(scan, polarity, method.detection.range,
                   [&](double /*time_s*/, auto mz, auto intensity) { gauge.AddScan(mz, intensity); });
  });
  std::ranges::stable_sort(precursors, {}, &Precursor::mz);
  tolerance = method.feature_tolerance.value_or(Tolerance::Ppm(gauge.TolerancePpm()));

  std::deque<Elution> elutions;
  Tracer tracer({tolerance}, [&](Elution elution) {
    constexpr double kDelaySeconds = 10;
    elution.selected = std::ranges::any_of(
        Near<Precursor>(precursors, elution.mz, tolerance.DaltonAt(elution.mz)), [&](const Precursor& p) {
          return p.time_s >= elution.start_s - kDelaySeconds && p.time_s <= elution.end_s + kDelaySeconds;
        });
    if (elution.scans >= std::min(kFewestScans, method.min_scans) || elution.selected) elutions.push_back(elution);
  });
  v1::Quality& quality = *spectrum.mutable_quality();
  ForEachScan(run, [&](const RunScan& scan) {
    VisitCentroids(scan, polarity, method.detection.range, [&](double time_s, auto mz, auto intensity) {
      tracer.AddScan(time_s, mz, intensity);
      quality.set_scans(quality.scans() + 1);
      quality.set_tic(std::accumulate(intensity.begin(), intensity.end(), quality.tic()));
    });
  });
  tracer.Finish();
  quality.set_fragment_scans(precursors.size());
  return {elutions.begin(), elutions.end()};
}

std::vector<Elution> TraceFractions(const RawAcquisition& list, const Method& method, Tolerance tolerance,
                                    v1::Quality& quality) {
  std::vector<float> buffer;
  const auto heights = list.Floats(0, buffer);
  std::map<float, Centroids> fractions;
  for (size_t i = 0; i < heights.size(); ++i) {
    if (!method.detection.range.Contains(list.Mz()[i])) continue;
    Centroids& fraction = fractions[list.RetentionSeconds()[i]];
    fraction.mz.push_back(list.Mz()[i]);
    fraction.intensity.push_back(heights[i]);
    quality.set_tic(quality.tic() + std::max(heights[i], 0.0F));
  }
  quality.set_scans(fractions.size());
  std::vector<Elution> elutions;
  Tracer tracer({tolerance, true}, [&](const Elution& elution) { elutions.push_back(elution); });
  for (const auto& [time_s, fraction] : fractions) tracer.AddScan(time_s, fraction.mz, fraction.intensity);
  tracer.Finish();
  return elutions;
}

void Store(std::span<const RunFeature> features, Result& result) {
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

void Store(std::span<const Elution> elutions, v1::Elutions& message) {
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

}  // namespace

bool IsChromatographic(const RawAcquisition& acquisition, const Method& method) {
  const auto times = acquisition.RetentionSeconds();
  return acquisition.header.has_run() ||
         (acquisition.header.table().centroided() && method.kind != v1::KIND_PEAK_LIST &&
          std::ranges::adjacent_find(times, std::not_equal_to{}) != times.end());
}

void FindRunFeatures(const RawAcquisition& acquisition, const Method& method, Result& result) {
  const bool list = !acquisition.header.has_run();
  Tolerance tolerance = method.feature_tolerance.value_or(Tolerance::Ppm(kListPpm));
  result.spectrum.clear_quality();
  std::vector<Elution> elutions =
      list ? TraceFractions(acquisition, method, tolerance, *result.spectrum.mutable_quality())
           : TraceScans(acquisition, method, tolerance, result.spectrum);
  std::ranges::sort(elutions, {}, [](const Elution& e) { return std::tuple(e.mz, e.apex_s, e.area); });
  const bool isotopes = method.isotopes != Method::Isotopes::kNone;
  Store(AssembleFeatures(elutions, {.tolerance = tolerance,
                                    .max_charge = isotopes ? method.max_charge.value_or(list ? 1 : 6) : 0,
                                    .min_scans = list ? 1 : method.min_scans,
                                    .keep_lone = list || !isotopes}),
        result);
  Store(elutions, *result.background.emplace().mutable_elutions());
  result.spectrum.set_kind(v1::KIND_LC_MS);
  result.spectrum.set_tolerance_ppm(tolerance.PpmAt(1000));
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
