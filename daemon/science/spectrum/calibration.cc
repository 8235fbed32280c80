#include "daemon/science/spectrum/calibration.h"

#include <array>
#include <cmath>
#include <tuple>

#include "daemon/science/spectrum/correction_fit.h"

namespace peakd {
namespace {

using Pairs = std::vector<MassPair>;

// The search window is the user's word on the instrument's accuracy. A right match is expected within this share of
// it once calibrated, however strong its peak; and the best of peaks is trusted to this share.
constexpr double kGrossShare = 1.0 / 7;
constexpr double kFinestShare = 1.0 / 600;
constexpr double kUnknownPrecisionShare = 1.0 / 100;
// A slope needs calibrants that span this factor in mass, and a curve this one.
constexpr double kSpanForLine = 1.15;
constexpr double kSpanForCurve = 1.4;

// The steps of Calibrate. It refers to its arguments, which must outlive it.
class Calibrator {
 public:
  Calibrator(std::span<const Peak> peaks, const Axis& axis, const CalibrationOptions& options)
      : peaks_(peaks), axis_(axis), options_(options) {}

  // The peak to take for `reference` within `half_width` daltons of `around`, with the precision to expect of it.
  std::optional<MassPair> Match(double reference, double around, double half_width) const {
    const Peak* best = nullptr;
    const auto merit = [&](const Peak& peak) {
      return options_.match == CalibrationOptions::Match::kNearest ? -std::abs(peak.mz - around) : peak.intensity;
    };
    for (const Peak& peak : PeaksBetween(peaks_, around - half_width, around + half_width)) {
      if (peak.isotope == 0 && (best == nullptr || merit(peak) > merit(*best))) best = &peak;
    }
    if (best == nullptr) return std::nullopt;
    const double window_ppm = options_.tolerance.PpmAt(reference);
    // An apex scatters by about its width over its signal-to-noise ratio, and shape limits it to a part of the width.
    const double width_ppm = best->fwhm / best->mz * 1e6;
    const double precision = best->snr > 0 && width_ppm > 0 ? width_ppm * std::hypot(0.5 / best->snr, 0.002)
                                                            : kUnknownPrecisionShare * window_ppm;
    return MassPair{best->mz, reference, std::hypot(precision, kFinestShare * window_ppm)};
  }

  // How far from the fit a right match can lie.
  double GrossPpm(const MassPair& pair) const {
    return std::hypot(kGrossShare * options_.tolerance.PpmAt(pair.reference), 3 * pair.precision_ppm);
  }

  double Error(const Correction& fit, const MassPair& pair) const {
    return ErrorPpm(fit.Apply(pair.measured, axis_), pair.reference);
  }

  Correction Fit(const Pairs& pairs, int order) const { return FitCorrection(pairs, options_.basis, order, axis_); }

  int ChooseOrder(const Pairs& pairs) const {
    const int supported = SupportedOrder(pairs);
    if (options_.order) return std::min(*options_.order, supported);
    if (supported < 2 || pairs.size() < 5) return std::min(supported, 1);
    // F-test of the curve against the line, at a level of about 1%.
    const double line = ChiSquare(pairs, 1);
    const double curve = ChiSquare(pairs, 2);
    const auto freedom = static_cast<double>(pairs.size() - 3);
    return line - curve > kSignificant && (line - curve) * freedom > StudentSquared(freedom) * curve ? 2 : 1;
  }

  // The largest set of matches that agree on one model (Torr and Zisserman's MSAC, over all small seeds).
  Pairs Consensus(const Pairs& pairs) const {
    if (pairs.size() < 3) return pairs;
    Pairs best;
    double best_cost = HUGE_VAL;
    const auto consider = [&](Pairs members, int highest_order) {
      double cost = 0;
      for (int round = 0; round < 2 && !members.empty(); ++round) {
        const int order = std::min(highest_order, SupportedOrder(members));
        const Correction fit = Fit(members, order);
        members.clear();
        cost = order == 2 ? 0.9 : 0;  // A curve must explain about as much as dropping one match would.
        for (const MassPair& pair : pairs) {
          const double miss = std::abs(Error(fit, pair)) / GrossPpm(pair);
          if (miss < 1) members.push_back(pair);
          cost += std::min(miss * miss, 1.0);
        }
      }
      if (!members.empty() && cost < best_cost) std::tie(best, best_cost) = std::pair(members, cost);
    };
    consider(pairs, 1);
    const size_t step = pairs.size() / 12 + 1;
    for (size_t i = 0; i < pairs.size(); i += step) {
      for (size_t j = i + 1; j < pairs.size(); j += step) consider({pairs[i], pairs[j]}, 1);
    }
    if (options_.order.value_or(2) >= 2 && pairs.size() >= 5) {
      consider(pairs, 2);
      consider(best, 2);
    }
    return best;
  }

  // Drops matches that are inside the gross limit but far outside the scatter of the rest.
  void DropStragglers(Pairs& pairs) const {
    while (std::ssize(pairs) > std::max(options_.minimum, 4)) {
      const int order = ChooseOrder(pairs);
      const double all = ChiSquare(pairs, order);
      Pairs best;
      double least = HUGE_VAL;
      for (size_t i = 0; i < pairs.size(); ++i) {
        Pairs rest = Without(pairs, i);
        const double chi_square = SupportedOrder(rest) >= order ? ChiSquare(rest, order) : HUGE_VAL;
        if (chi_square < least) std::tie(best, least) = std::pair(std::move(rest), chi_square);
      }
      const auto freedom = static_cast<double>(pairs.size()) - 2 - order;
      if (all - least < 3 * kSignificant || (all - least) * freedom < 3 * StudentSquared(freedom) * least) return;
      pairs = std::move(best);
    }
  }

  // In ppm: the error of pair `i` under a fit to the others.
  std::optional<double> LeftOutError(const Pairs& pairs, size_t i, int order) const {
    if (pairs.size() < 2) return std::nullopt;
    const Pairs rest = Without(pairs, i);
    return Error(Fit(rest, std::min(order, static_cast<int>(rest.size()) - 1)), pairs[i]);
  }

 private:
  static constexpr double kSignificant = 9;  // Fall in chi-square that one more parameter must buy.

  // Square of Student's t at the two-sided 1% level, to a few percent from two degrees of freedom up.
  static double StudentSquared(double freedom) {
    return freedom * std::expm1(6.63 * (freedom - 0.45) / std::pow(freedom - 0.39, 2));
  }

  static Pairs Without(Pairs pairs, size_t i) {
    pairs.erase(pairs.begin() + static_cast<ptrdiff_t>(i));
    return pairs;
  }

  // A curve also needs a calibrant towards the middle: two clusters fix only a line.
  static int SupportedOrder(const Pairs& pairs) {
    const auto [lightest, heaviest] = std::ranges::minmax(pairs, {}, &MassPair::reference);
    const double span = heaviest.reference / lightest.reference;
    const bool has_middle = std::ranges::any_of(pairs, [&, low = lightest.reference](const MassPair& pair) {
      return std::abs(std::log(pair.reference / low) / std::log(span) - 0.5) < 0.35;
    });
    if (pairs.size() >= 4 && span >= kSpanForCurve && has_middle) return 2;
    return span >= kSpanForLine ? 1 : 0;
  }

  double ChiSquare(const Pairs& pairs, int order) const {
    const Correction fit = Fit(pairs, order);
    double sum = 0;
    for (const MassPair& pair : pairs) sum += std::pow(Error(fit, pair) / pair.precision_ppm, 2);
    return sum;
  }

  std::span<const Peak> peaks_;
  const Axis& axis_;
  const CalibrationOptions& options_;
};

// One peak cannot be two calibrants: the nearer keeps it.
void KeepOnePerPeak(Pairs& pairs) {
  std::ranges::stable_sort(pairs, {},
                           [](const MassPair& p) { return std::pair(p.measured, std::abs(p.measured - p.reference)); });
  const auto repeats = std::ranges::unique(pairs, {}, &MassPair::measured);
  pairs.erase(repeats.begin(), repeats.end());
}

const MassPair* Find(const Pairs& pairs, double reference) {
  const auto found = std::ranges::find(pairs, reference, &MassPair::reference);
  return found == pairs.end() ? nullptr : &*found;
}

// An outlier is often a stronger neighbour of the real calibrant, which the fit to the others now points at.
Pairs RejectOutliers(const Calibrator& calibrator, const Pairs& matches, const Axis& axis) {
  Pairs used = calibrator.Consensus(matches);
  if (used.size() >= 3 && used.size() < matches.size()) {
    const Correction fit = calibrator.Fit(used, calibrator.ChooseOrder(used));
    for (const MassPair& match : matches) {
      if (Find(used, match.reference) != nullptr) continue;
      const double half_width = 0.5e-6 * calibrator.GrossPpm(match) * match.reference;
      if (const auto again = calibrator.Match(match.reference, fit.Undo(match.reference, axis), half_width)) {
        used.push_back(*again);
      }
    }
    KeepOnePerPeak(used);
  }
  calibrator.DropStragglers(used);
  return used;
}

}  // namespace

Calibration Calibrate(std::span<const Peak> peaks, const Axis& axis, const CalibrationOptions& options) {
  const Calibrator calibrator(peaks, axis, options);
  Pairs matches;
  for (const double mass : options.masses) {
    if (const auto match = calibrator.Match(mass, mass, options.tolerance.DaltonAt(mass))) matches.push_back(*match);
  }
  KeepOnePerPeak(matches);
  const Pairs used = options.reject_outliers ? RejectOutliers(calibrator, matches, axis) : matches;

  Calibration result{.succeeded = std::ssize(used) >= std::max(options.minimum, 1),
                     .matched = static_cast<int>(matches.size()),
                     .used = static_cast<int>(used.size())};
  const int order = result.succeeded ? calibrator.ChooseOrder(used) : 0;
  if (result.succeeded) result.correction = calibrator.Fit(used, order);
  std::array<double, 3> squares{};
  for (const double mass : options.masses) {
    CalibrantResult& calibrant = result.calibrants.emplace_back(CalibrantResult{.reference = mass});
    const MassPair* pair = Find(used, mass);
    calibrant.used = pair != nullptr;
    if (pair == nullptr) pair = Find(matches, mass);
    if (pair == nullptr) continue;
    calibrant.measured = pair->measured;
    calibrant.before_ppm = ErrorPpm(pair->measured, mass);
    calibrant.after_ppm = calibrator.Error(result.correction, *pair);
    if (!calibrant.used) continue;
    if (result.succeeded) calibrant.left_out_ppm = calibrator.LeftOutError(used, pair - used.data(), order);
    squares[0] += std::pow(calibrant.before_ppm, 2);
    squares[1] += std::pow(calibrant.after_ppm, 2);
    squares[2] += std::pow(calibrant.left_out_ppm.value_or(0), 2);
  }
  const auto rms = [&](double sum) { return std::sqrt(sum / std::max(result.used, 1)); };
  result.before_ppm = rms(squares[0]);
  result.after_ppm = rms(squares[1]);
  if (result.succeeded && result.used > 1) result.left_out_ppm = rms(squares[2]);
  return result;
}

std::vector<double> Landmarks(std::span<const Peak> peaks) {
  constexpr size_t kParts = 5;
  constexpr size_t kPerPart = 6;
  std::vector<Peak> lone;
  std::ranges::copy_if(peaks, std::back_inserter(lone), [](const Peak& peak) { return peak.isotope == 0; });
  std::vector<double> masses;
  for (size_t part = 0; part < kParts; ++part) {
    const auto members = std::span(lone).first(lone.size() * (part + 1) / kParts).subspan(lone.size() * part / kParts);
    std::ranges::stable_sort(members, std::greater{}, &Peak::intensity);
    for (const Peak& peak : members.first(std::min(kPerPart, members.size()))) masses.push_back(peak.mz);
  }
  std::ranges::sort(masses);
  return masses;
}

}  // namespace peakd
