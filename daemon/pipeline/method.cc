#include "daemon/pipeline/method.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/spectrum/calibrant_lists.h"
#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// Noise alone passes these less than once in a spectrum. The magnitude of a transform has the longer tail and more
// points.
constexpr double kTransientSnr = 6;
constexpr double kLongProfileSnr = 5;
constexpr double kShortProfileSnr = 4.5;
constexpr uint64_t kLongProfilePoints = 50000;

void ReadDetection(SettingsReader& settings, Method& method) {
  DetectionOptions& d = method.detection;
  d.apodisation.shape = settings.Choose<Apodisation::Shape>("transform.apodisation", {"hann", "lorentz-gauss", "none"});
  d.apodisation.lorentz = settings.Number("transform.lorentz", 0, 10).value_or(0);
  d.apodisation.gauss = settings.Number("transform.gauss", 0, 10).value_or(0);
  d.zero_fill = settings.Integer("transform.zero_fill", 1, 16).value_or(1);
  d.smoothing_widths = settings.Number("smoothing.widths", 0, 4).value_or(0);
  d.baseline_widths = settings.Integer("baseline.widths", 0, 1000).value_or(0);
  d.threshold = settings.Choose<DetectionOptions::Threshold>("peaks.method", {"snr", "quantile"});
  d.noise = settings.Choose<NoiseOptions::Method>("peaks.noise", {"robust", "horn"});
  d.quantile = settings.Number("peaks.quantile", 0, 1).value_or(d.quantile);
  d.window = settings.MzTolerance("peaks.window");
  d.interpolate = settings.Flag("peaks.interpolate");
  d.range.low = settings.Number("peaks.min_mz", 0, limits::kMz).value_or(d.range.low);
  d.range.high = settings.Number("peaks.max_mz", 0, limits::kMz).value_or(d.range.high);
  if (d.range.low >= d.range.high) settings.Fault("peaks.max_mz", "is not above peaks.min_mz");
  method.snr = settings.Number("peaks.snr", 0.5, 1e6);
  method.min_peaks = settings.Integer("peaks.min_count", 0, INT32_MAX).value_or(0);
  method.max_peaks = settings.Integer("peaks.max_count", 1, INT32_MAX);
}

void ReadCalibrants(SettingsReader& settings, Method& method) {
  std::vector<double>& masses = method.calibration.masses;
  std::optional<int> list_minimum;
  for (const std::string& text : settings.List("calibration.masses")) {
    const auto lists = BuiltInCalibrants();
    const auto list = std::ranges::find(lists, Lower(text), &CalibrantList::name);
    const auto mass = ParseNumber(text);
    if (list != lists.end()) {
      masses.insert(masses.end(), list->masses.begin(), list->masses.end());
      list_minimum = list->minimum;
    } else if (mass && *mass > 0 && *mass < limits::kMz) {
      masses.push_back(*mass);
    } else if (!text.empty() && Lower(text) != "none") {
      settings.Fault("calibration.masses",
                     "is not a list of masses, a file that exists and that the daemon's own configuration names, or "
                     "one of albumin-csf, albumin-serum, actin, trypsin");
    }
  }
  std::ranges::sort(masses);
  masses.erase(std::unique(masses.begin(), masses.end()), masses.end());
  method.min_calibrants = settings.Integer("calibration.minimum", 1, INT32_MAX);
  if (!masses.empty() && method.min_calibrants > std::ssize(masses))
    settings.Fault("calibration.minimum", "is more than the number of calibrants");
  if (!method.min_calibrants) method.min_calibrants = list_minimum;
}

void ReadCalibration(SettingsReader& settings, Method& method) {
  ReadCalibrants(settings, method);
  CalibrationOptions& c = method.calibration;
  method.calibration_tolerance = settings.MzTolerance("calibration.tolerance");
  method.published_model = settings.Choice("calibration.model", {"residual", "published"}) == 1;
  c.order = settings.Integer("calibration.order", 0, 2);
  c.match = settings.Choose<CalibrationOptions::Match>("calibration.match", {"strongest", "nearest"});
  c.reject_outliers = settings.Flag("calibration.reject_outliers");
  method.reference_spots = settings.List("calibration.spots");
  method.align_to = settings.Text("calibration.reference");
  if (!method.reference_spots.empty() && c.masses.empty())
    settings.Fault("calibration.spots", "needs calibration.masses, the masses in those spots");
  if (method.align_to && !c.masses.empty())
    settings.Fault("calibration.reference", "is for spectra without calibrants; leave it or calibration.masses out");
}

}  // namespace

Method ReadMethod(SettingsReader& settings) {
  settings.Choice("preset",
                  {"none", "titulaer2006", "titulaer2008", "titulaer2013", "peptrix", "cannataro2007", "eipeptidi"});
  Method method;
  ReadDetection(settings, method);
  method.subspectra = {
      .test = settings.Choose<SubspectraOptions::Test>("subspectra.method", {"combined", "meuleman2009", "sum"}),
      .fdr = settings.Number("subspectra.fdr", 0, 1).value_or(0.05),
      .shots = static_cast<size_t>(settings.Integer("subspectra.shots", 1, limits::kSubspectra).value_or(1)),
      .width_points = settings.Number("subspectra.width_points", 1, 1e5),
      .largest_window = settings.Integer("subspectra.window_points", 1, 201).value_or(1)};
  method.isotopes = settings.Choose<Method::Isotopes>("isotopes.method", {"averagine", "spacing", "none"});
  method.max_charge = settings.Integer("isotopes.max_charge", 1, 60);
  method.spacing.spacing = settings.Number("isotopes.spacing", 0.9, 1.1).value_or(method.spacing.spacing);
  method.feature_tolerance = settings.MzTolerance("features.tolerance");
  method.min_scans = settings.Integer("features.min_scans", 2, 1000).value_or(method.min_scans);
  ReadCalibration(settings, method);
  method.matrix_tolerance = settings.MzTolerance("matrix.tolerance");
  method.kind = settings.Choose<v1::Kind>(
      "matrix.kind", {"auto", "tof-linear", "tof-reflector", "fticr", "profile", "peak-list", "lc-ms"});
  method.polarity = settings.Choose<v1::Polarity>("matrix.polarity", {"auto", "positive", "negative"});
  return method;
}

DetectionOptions Method::DetectionFor(const v1::Acquisition& data) const {
  DetectionOptions options = detection;
  const double profile_snr = data.points() > kLongProfilePoints ? kLongProfileSnr : kShortProfileSnr;
  options.snr = snr.value_or(data.has_fticr() ? kTransientSnr : profile_snr);
  return options;
}

IsotopeOptions Method::IsotopesFor(const DataTraits& data, double detection_snr) const {
  // MALDI ions from a TOF instrument are singly charged, or else unresolved.
  const bool flight = data.kind == v1::KIND_TOF_LINEAR || data.kind == v1::KIND_TOF_REFLECTOR;
  return {.max_charge = max_charge.value_or(data.fourier_transform ? 20 : (flight ? 1 : 6)),
          .detection_snr = detection_snr,
          .width_share = data.fourier_transform ? 0.25 : 0.4,
          .height_scatter = data.fourier_transform ? 0.06 : 0.15,
          .refine_mz = data.fourier_transform && detection.interpolate};
}

CalibrationOptions Method::CalibrationFor(const DataTraits& data, std::vector<double> masses) const {
  CalibrationOptions options = calibration;
  options.masses = std::move(masses);
  const double window_ppm =
      data.fourier_transform
          ? 30
          : std::clamp(2 * data.width_ppm, data.kind == v1::KIND_TOF_LINEAR ? 2000.0 : 300.0, 5000.0);
  options.tolerance = calibration_tolerance.value_or(Tolerance::Ppm(window_ppm));
  // Four of five, as published; a longer list is not expected to be there in full.
  const auto count = static_cast<int>(options.masses.size());
  options.minimum = min_calibrants.value_or(count <= 2 ? count : std::min(count - 1, 4));
  using enum Correction::Basis;
  options.basis =
      data.fourier_transform ? (published_model ? kPeriod : kMass) : (published_model ? kChannel : kRootMass);
  if (published_model && !options.order) options.order = 2;
  return options;
}

double Method::SuggestedTolerancePpm(const DataTraits& data) const {
  const bool calibrated = !calibration.masses.empty() || align_to;
  if (data.fourier_transform) return calibrated ? 3 : 10;
  // Flight times drift by about a peak's width between spots, and calibration takes out half of that.
  constexpr double kLeastPpm = 125;
  const double width_ppm = data.width_ppm > 0 ? data.width_ppm : 2 * kLeastPpm;
  const double step = kLeastPpm * std::exp2(std::clamp(std::round(std::log2(width_ppm / kLeastPpm)), 0.0, 5.0));
  return calibrated ? step / 2 : step;
}

bool Method::IsReferenceSpot(const v1::Acquisition& acquisition) const {
  return std::ranges::any_of(reference_spots, [&](const std::string& spot) {
    return Lower(spot) == Lower(acquisition.spot()) || MatchesPath(spot, acquisition.source());
  });
}

}  // namespace peakd
