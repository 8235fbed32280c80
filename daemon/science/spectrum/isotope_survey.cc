#include "daemon/science/spectrum/isotope_survey.h"

#include <cmath>
#include <ranges>
#include <utility>

#include "daemon/science/spectrum/averagine.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kSurveyedCompounds = 60;
constexpr size_t kJudgedCompounds = 30;  // For whether a list has isotopes.
constexpr size_t kLeastSurveyPairs = 5;
constexpr double kMostWidthShare = 0.5;

struct IsotopePair {
  const Peak* parent = nullptr;
  const Peak* other = nullptr;
  int charge = 0;

  double Step() const { return std::abs(other->mz - parent->mz) * charge; }
  double Mass() const { return parent->mz * charge; }
  double Ratio() const { return other->intensity / parent->intensity; }
  double Richness() const { return Ratio() / AveragineRatio(Mass()); }
};

// Of the peaks one isotope step above (direction 1) or below (-1) that `accept` takes, the best placed.
std::optional<IsotopePair> BestPlaced(std::span<const Peak> peaks, const Peak& peak, int direction, int max_charge,
                                      const auto& accept) {
  const double far = peak.mz + direction * 1.1;
  std::optional<IsotopePair> best;
  double least = HUGE_VAL;
  for (const Peak& other : PeaksBetween(peaks, std::min(peak.mz, far), std::max(peak.mz, far))) {
    const double distance = std::abs(other.mz - peak.mz);
    if (distance * (max_charge + 0.5) < kIsotopeSpacing) continue;
    const IsotopePair pair{&peak, &other, static_cast<int>(std::lround(kIsotopeSpacing / distance))};
    const double miss = std::abs(pair.Step() - kIsotopeSpacing);
    const double reach = IsotopeReach(peak, pair.charge) * (peak.fwhm > 0 ? pair.charge : 1);
    if (miss > reach || miss >= least || !accept(pair)) continue;
    best = pair;
    least = miss;
  }
  return best;
}

// In a heavy ion the first peak seen is not the monoisotopic one, and the next is little taller.
bool HasIsotopeHeight(const IsotopePair& pair) {
  return pair.Ratio() > 0.3 * std::min(AveragineRatio(pair.Mass()), 1.0) && pair.Richness() < 1.8;
}

double SpacingError(std::span<const IsotopePair> pairs) {
  std::vector<double> steps;
  for (const IsotopePair& pair : pairs) steps.push_back(pair.Step());
  const double centre = std::clamp(Median(steps), kLeastIsotopeSpacing, kCarbonSpacing);
  std::vector<double> errors;
  for (const IsotopePair& pair : pairs) errors.push_back(std::abs(pair.Step() - centre) / pair.Mass());
  // About four standard deviations, and more from few pairs. A median would be zero where masses are rounded.
  const double error = (3 + 10 / static_cast<double>(pairs.size())) * Quantile(errors, 0.8);
  constexpr double kLeastErrorOfFew = 3e-6;  // They may agree by chance.
  return pairs.size() < kLeastSurveyPairs ? std::max(error, kLeastErrorOfFew) : error;
}

std::vector<IsotopeSurvey::Compound> ByRichness(std::span<const IsotopePair> pairs) {
  constexpr double kHeaviestWithClearStart = 4000;
  std::vector<IsotopeSurvey::Compound> compounds;
  for (const IsotopePair& pair : pairs) {
    if (pair.Mass() < kHeaviestWithClearStart) compounds.push_back({pair.Mass(), pair.Richness()});
  }
  std::ranges::sort(compounds, {}, &IsotopeSurvey::Compound::richness);
  return compounds;
}

}  // namespace

double IsotopeReach(const Peak& peak, int charge) {
  if (peak.fwhm == 0) return std::max(0.06, 30e-6 * peak.mz);
  return kMostWidthShare * peak.fwhm + (kIsotopeSpacing - kLeastLaterSpacing) / charge;
}

double IsotopeSurvey::RichnessAt(double mass) const {
  auto alike =
      compounds | std::views::filter([&](const Compound& c) { return c.mass < 1.5 * mass && mass < 1.5 * c.mass; });
  const std::ptrdiff_t count = std::ranges::distance(alike);
  if (std::cmp_less(count, kLeastSurveyPairs)) return 1;
  return std::clamp(std::ranges::next(alike.begin(), count / 2)->richness, 0.7, 1.3);
}

double IsotopeSurvey::Tolerance(const Peak& a, const Peak& b) const {
  const Peak& weaker = a.intensity < b.intensity ? a : b;
  if (weaker.fwhm > 0) {
    // Noise moves a peak by about half its width over its S/N.
    const double by_noise = weaker.snr > 0 ? 2 / weaker.snr : 0;
    return std::min(std::hypot(width_share, by_noise), kMostWidthShare) * std::max(a.fwhm, b.fwhm);
  }
  constexpr double kLeastListError = 1e-6;
  const double error = spacing_error * std::clamp(std::sqrt(typical_height / weaker.intensity), 1.0, 2.5);
  return std::max(error, kLeastListError) * weaker.mz;
}

std::optional<IsotopeSurvey> SurveyIsotopes(std::span<const Peak> peaks, std::span<const size_t> strongest,
                                            const IsotopeOptions& options) {
  const double faintest = peaks[strongest.back()].intensity;
  std::vector<IsotopePair> pairs;
  size_t compounds = 0;
  int votes = 0;  // Compounds with an isotope, less those that should have one.
  for (const size_t i : strongest) {
    const Peak& peak = peaks[i];
    if (compounds == kSurveyedCompounds || peak.intensity <= 0) break;
    const auto pair = BestPlaced(peaks, peak, 1, options.max_charge, HasIsotopeHeight);
    const auto precedes = [&](const IsotopePair& below) {
      return below.Ratio() > 0.3 && (!pair || below.charge == pair->charge);
    };
    if (BestPlaced(peaks, peak, -1, options.max_charge, precedes)) continue;
    if (pair) pairs.push_back(*pair);
    if (++compounds > kJudgedCompounds) continue;
    if (pair) {
      ++votes;
    } else if (0.7 * std::min(AveragineRatio(peak.mz), 1.0) * peak.intensity > faintest) {
      --votes;
    }
  }
  IsotopeSurvey survey{.compounds = ByRichness(pairs), .width_share = options.width_share};
  if (peaks[strongest.front()].fwhm > 0) return survey;
  if (pairs.empty() || votes < 0) return std::nullopt;
  survey.spacing_error = SpacingError(pairs);
  survey.typical_height = pairs[pairs.size() / 2].other->intensity;
  return survey;
}

}  // namespace peakd
