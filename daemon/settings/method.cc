#include "daemon/settings/method.h"

#include <algorithm>
#include <cmath>

#include "daemon/science/spectrum/calibrant_lists.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/settings/catalogue.h"
#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// Noise alone passes these less than once in a spectrum. The magnitude of a transform has the longer tail and more
// points.
constexpr double kTransientSnr = 6;
constexpr double kAbsorptionSnr = 5.5;
constexpr double kLongProfileSnr = 5;
constexpr double kShortProfileSnr = 4.5;
constexpr uint64_t kLongProfilePoints = 50000;

void ReadDetection(SettingsReader& settings, Method& method) {
  DetectionOptions& d = method.detection;
  d.absorption = settings.Get(setting::kTransformMode) == "absorption";
  d.apodisation.shape = settings.Get(setting::kTransformApodisation);
  d.apodisation.lorentz = settings.Get(setting::kTransformLorentz);
  d.apodisation.gauss = settings.Get(setting::kTransformGauss);
  d.zero_fill = settings.Get(setting::kTransformZeroFill);
  d.smoothing_widths = settings.Get(setting::kSmoothingWidths);
  d.baseline_widths = settings.Get(setting::kBaselineWidths);
  d.threshold = settings.Get(setting::kPeaksMethod);
  if (d.absorption && d.threshold != DetectionOptions::Threshold::kSnr)
    settings.Fault(setting::kPeaksMethod, "does not work in absorption mode; set peaks.method=snr");
  d.noise = settings.Get(setting::kPeaksNoise);
  d.quantile = settings.Get(setting::kPeaksQuantile);
  d.window = settings.Get(setting::kPeaksWindow);
  d.interpolate = settings.Get(setting::kPeaksInterpolate);
  d.range.low = settings.Get(setting::kPeaksMinMz).value_or(d.range.low);
  d.range.high = settings.Get(setting::kPeaksMaxMz).value_or(d.range.high);
  if (d.range.low >= d.range.high) settings.Fault(setting::kPeaksMaxMz, "is not above peaks.min_mz");
  method.snr = settings.Get(setting::kPeaksSnr);
  method.min_peaks = settings.Get(setting::kPeaksMinCount);
  method.max_peaks = settings.Get(setting::kPeaksMaxCount);
}

void ReadCalibrants(SettingsReader& settings, Method& method) {
  std::vector<double>& masses = method.calibration.masses;
  std::optional<int> list_minimum;
  for (const std::string& text : settings.Get(setting::kCalibrationMasses)) {
    const auto lists = BuiltInCalibrants();
    const auto list = std::ranges::find(lists, Lower(text), &CalibrantList::name);
    const auto mass = ParseNumber(text);
    if (list != lists.end()) {
      masses.insert(masses.end(), list->masses.begin(), list->masses.end());
      list_minimum = list->minimum;
    } else if (mass && *mass > 0 && *mass < limits::kMz) {
      masses.push_back(*mass);
    } else if (!text.empty() && Lower(text) != "none") {
      settings.Fault(setting::kCalibrationMasses,
                     "is not a list of masses, a file that exists and that the daemon's own configuration names, or "
                     "one of albumin-csf, albumin-serum, actin, trypsin");
    }
  }
  std::ranges::sort(masses);
  masses.erase(std::unique(masses.begin(), masses.end()), masses.end());
  method.min_calibrants = settings.Get(setting::kCalibrationMinimum);
  if (!masses.empty() && method.min_calibrants > std::ssize(masses))
    settings.Fault(setting::kCalibrationMinimum, "is more than the number of calibrants");
  if (!method.min_calibrants) method.min_calibrants = list_minimum;
}

void ReadCalibration(SettingsReader& settings, Method& method) {
  ReadCalibrants(settings, method);
  CalibrationOptions& c = method.calibration;
  method.calibration_tolerance = settings.Get(setting::kCalibrationTolerance);
  method.published_model = settings.Get(setting::kCalibrationModel) == "published";
  c.order = settings.Get(setting::kCalibrationOrder);
  c.match = settings.Get(setting::kCalibrationMatch);
  c.reject_outliers = settings.Get(setting::kCalibrationRejectOutliers);
  method.reference_spots = settings.Get(setting::kCalibrationSpots);
  method.align_to = settings.Get(setting::kCalibrationReference);
  if (!method.reference_spots.empty() && c.masses.empty())
    settings.Fault(setting::kCalibrationSpots, "needs calibration.masses, the masses in those spots");
  if (method.align_to && !c.masses.empty())
    settings.Fault(setting::kCalibrationReference,
                   "is for spectra without calibrants; leave it or calibration.masses out");
}

}  // namespace

Method ReadMethod(SettingsReader& settings) {
  settings.Get(setting::kPreset);  // Only to check its name: Complete has applied it.
  Method method;
  ReadDetection(settings, method);
  method.subspectra = {.test = settings.Get(setting::kSubspectraMethod),
                       .fdr = settings.Get(setting::kSubspectraFdr),
                       .shots = static_cast<size_t>(settings.Get(setting::kSubspectraShots)),
                       .width_points = settings.Get(setting::kSubspectraWidthPoints),
                       .largest_window = settings.Get(setting::kSubspectraWindowPoints)};
  method.isotopes = settings.Get(setting::kIsotopesMethod);
  method.max_charge = settings.Get(setting::kIsotopesMaxCharge);
  method.spacing.spacing = settings.Get(setting::kIsotopesSpacing);
  method.feature_tolerance = settings.Get(setting::kFeaturesTolerance);
  method.min_scans = settings.Get(setting::kFeaturesMinScans);
  ReadCalibration(settings, method);
  method.matrix_tolerance = settings.Get(setting::kMatrixTolerance);
  method.aligns = settings.Get(setting::kMatrixAlignment) != "none";
  method.classic_matrix = settings.Get(setting::kMatrixMethod) == "classic";
  method.kind = settings.Get(setting::kMatrixKind);
  method.polarity = settings.Get(setting::kMatrixPolarity);
  return method;
}

DetectionOptions Method::DetectionFor(const v1::Acquisition& data) const {
  DetectionOptions options = detection;
  options.relief = !classic_matrix;
  options.faint = options.relief && !snr;  // A threshold that the user sets holds in every cell.
  const double profile_snr = data.points() > kLongProfilePoints ? kLongProfileSnr : kShortProfileSnr;
  options.snr = snr.value_or(data.has_fticr() ? (options.absorption ? kAbsorptionSnr : kTransientSnr) : profile_snr);
  return options;
}

IsotopeOptions Method::IsotopesFor(const DataTraits& data, double detection_snr) const {
  // MALDI ions from a TOF instrument are singly charged, or else unresolved.
  const bool flight = data.kind == v1::KIND_TOF_LINEAR || data.kind == v1::KIND_TOF_REFLECTOR;
  return {.max_charge = max_charge.value_or(data.fourier_transform ? 20 : (flight ? 1 : 6)),
          .detection_snr = detection_snr,
          .width_share = data.fourier_transform ? 0.25 : 0.4,
          .height_scatter = data.fourier_transform ? 0.06 : 0.15,
          .refine_mz = data.fourier_transform && detection.interpolate,
          .averagine_only = isotopes == Isotopes::kAveragine};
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
