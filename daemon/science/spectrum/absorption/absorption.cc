#include "daemon/science/spectrum/absorption/absorption.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

#include "daemon/science/spectrum/transform.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

// Distances are in bins of the transform without zero-filling.
constexpr int kTroughReach = 12;
constexpr int kStepsPerBin = 16;
constexpr double kWithinPeak = 1.2;  // Of magnitude mode.
constexpr double kSamePlace = 0.4;

// The apexes within `reach` of a position.
std::span<const Apex> ApexesAround(std::span<const Apex> apexes, double position, double reach) {
  return {std::ranges::lower_bound(apexes, position - reach, {}, &Apex::position),
          std::ranges::upper_bound(apexes, position + reach, {}, &Apex::position)};
}

// Farther out, a weak line is lost in the noise.
double ReachOf(const Apex& apex) { return apex.height > 100 * apex.noise ? kTroughReach : 4.5; }

// The complex shape of a line under the asymmetric window, with a real part of 1 in the middle.
class AbsorptionLine {
 public:
  explicit AbsorptionLine(const LineShape& shape) : values_(2 * kTroughReach * kStepsPerBin + 2) {
    constexpr int kTimes = 128;
    constexpr double kTwoPi = 2 * std::numbers::pi;
    std::complex<double> in_hann;  // Whose phase is the one that the curve follows.
    double hann_weights = 0;
    double weights = 0;
    for (int k = 0; k < kTimes; ++k) {
      const double x = (k + 0.5) / kTimes;
      const double weight = Apodisation{Apodisation::Shape::kAsymmetric}.At(x);
      in_hann += Apodisation().At(x) * shape.EnvelopeAt(x);
      hann_weights += Apodisation().At(x);
      weights += weight;
      std::complex<double> term = weight * shape.EnvelopeAt(x) * std::polar(1.0, kTwoPi * kTroughReach * x);
      const std::complex<double> turn = std::polar(1.0, -kTwoPi * x / kStepsPerBin);
      for (std::complex<double>& value : values_) value += std::exchange(term, term * turn);
    }
    const double top = (values_[static_cast<size_t>(kTroughReach) * kStepsPerBin] / in_hann).real();
    for (std::complex<double>& value : values_) value /= in_hann * top;
    gain_ = top * hann_weights / weights;
    for (size_t i = values_.size() / 2 - 1; i > 0; --i)
      bounds_.push_back(std::max({bounds_.empty() ? 0 : bounds_.back(), std::abs(values_[values_.size() / 2 - 1 - i]),
                                  std::abs(values_[values_.size() / 2 - 1 + i])}));
    bounds_.push_back(1);
    std::ranges::reverse(bounds_);
    for (int bins = kTroughReach / 2; bins < kTroughReach; ++bins)
      tail_ = std::max(tail_, Bound(bins) * std::pow(bins, 3));
  }

  // `delay` is in lengths of the transient. The distance must be within reach.
  double At(double distance, double delay) const {
    const double place = (distance + kTroughReach) * kStepsPerBin;
    const auto i = static_cast<size_t>(place);
    const std::complex<double> value = values_[i] + (place - static_cast<double>(i)) * (values_[i + 1] - values_[i]);
    return value.real() * CosOfTurns(distance * delay) + value.imag() * CosOfTurns(distance * delay - 0.25);
  }

  // The most that a line of any phase has at this distance or beyond.
  double Bound(double distance) const {
    if (distance >= kTroughReach) return tail_ / (distance * distance * distance);
    return bounds_[static_cast<size_t>(distance * kStepsPerBin)];
  }

  // A line's height, as a multiple of that under the Hann window.
  double gain() const { return gain_; }

 private:
  std::vector<std::complex<double>> values_;
  std::vector<double> bounds_;
  double tail_ = 0;
  double gain_ = 1;
};

class AbsorptionPicker {
 public:
  AbsorptionPicker(std::span<float> values, const TransformGrid& grid, const MagnitudeFindings& magnitude, double snr)
      : values_(values), grid_(grid), magnitude_(magnitude), line_(magnitude.shape), snr_(snr) {}

  // Takes the troughs and ripples of these apexes off the values, or with a sign of -1 puts them back.
  void FillTroughs(std::span<const Apex> apexes, double sign) {
    const double per_point = 1 / grid_.points_per_bin;
    for (const Apex& apex : apexes) {
      const double delay =
          magnitude_.phase.DelayAt(grid_.HzAt(apex.position)) * grid_.hz_per_point * grid_.points_per_bin;
      const double reach = ReachOf(apex);
      for (const ptrdiff_t step : {-1, 1}) {
        bool outside = false;
        for (ptrdiff_t i = std::lround(apex.position) + step; i >= 0 && i < std::ssize(values_); i += step) {
          const double distance = (static_cast<double>(i) - apex.position) * per_point;
          if (std::abs(distance) >= reach) break;
          const double value = line_.At(distance, delay);
          outside = outside || value < 0;
          if (outside) values_[i] -= static_cast<float>(sign * apex.height * value);
        }
      }
    }
  }

  // Drops the apexes that taller ones, or any of `dips`, could have made. `error_share` is how wrong the calculated
  // troughs may be. Where magnitude mode shows nothing, they are not trusted at all.
  void DropArtefacts(std::vector<Apex>& apexes, std::span<const Apex> dips, double error_share) const {
    std::vector<double> covered(apexes.size());
    std::vector<bool> supported(apexes.size());
    for (size_t i = 0; i < apexes.size(); ++i) supported[i] = !MagnitudesAround(apexes[i], kWithinPeak).empty();
    const auto cast = [&](const Apex& source, double share, bool on_taller) {
      constexpr double kNegligibleNoise = 0.2;
      // Ripples are taken off only within their reach.
      const double far_share = std::max(share, 1.5);
      const double at_reach = far_share * source.height * line_.Bound(kTroughReach) / (kNegligibleNoise * source.noise);
      const double reach = kTroughReach * (at_reach > 1 ? std::cbrt(at_reach) : 1);
      for (const Apex& apex : ApexesAround(apexes, source.position, reach * grid_.points_per_bin)) {
        const double distance = std::abs(apex.position - source.position) / grid_.points_per_bin;
        if (on_taller || apex.height < source.height)
          covered[&apex - apexes.data()] +=
              (distance > ReachOf(source) - 1 || !supported[&apex - apexes.data()] ? far_share : share) *
              source.height * line_.Bound(distance);
      }
    };
    for (const Apex& apex : apexes) cast(apex, error_share, false);
    for (const Apex& dip : dips) cast(dip, 2, true);
    std::vector<Apex> kept;
    for (size_t i = 0; i < apexes.size(); ++i) {
      if (apexes[i].height - covered[i] >= snr_ * apexes[i].noise || IsConfirmed(apexes[i])) kept.push_back(apexes[i]);
    }
    apexes = std::move(kept);
  }

  // The minima that noise would not make, as apexes. An ion in phase has none once its troughs are filled.
  std::vector<Apex> Dips(const NoiseProfile& noise) const {
    constexpr float kLeastDepth = 5;
    constexpr size_t kStretch = 64;
    std::vector<Apex> dips;
    for (size_t knot = 0; knot + 1 < noise.positions.size(); ++knot) {
      const NoiseLevel level = noise.levels[knot];
      const float limit = level.baseline - kLeastDepth * level.noise;
      const size_t end = std::min(noise.positions[knot + 1], values_.size() - 1);
      for (size_t first = std::max<size_t>(noise.positions[knot], 1); first < end; first += kStretch) {
        const size_t count = std::min(kStretch, end - first);
        if (CountAtLeast(values_.subspan(first, count), limit) == count) continue;
        for (size_t i = first; i < first + count; ++i) {
          if (values_[i] < limit && values_[i] < values_[i - 1] && values_[i] <= values_[i + 1])
            dips.push_back({static_cast<double>(i), level.baseline - values_[i], level.noise});
        }
      }
    }
    return dips;
  }

  // Takes from magnitude mode what that shows better: lines that its fit parts and that are closer still, and clear
  // peaks that are out of phase, such as harmonics. Those keep their width.
  std::vector<Apex> Reconciled(std::span<const Apex> apexes) const {
    constexpr float kClear = 10;
    const auto around = [&](const Apex& apex, double bins) {
      return ApexesAround(apexes, apex.position, bins * grid_.points_per_bin);
    };
    const auto scaled = [&](Apex line, float noise) {
      return Apex{line.position, static_cast<float>(line_.gain() * line.height), noise, line.width};
    };
    std::vector<Apex> all;
    for (const Apex& apex : apexes) {
      const std::span<const Apex> lines = MagnitudesAround(apex, kWithinPeak);
      const bool aside = lines.size() == 1 && MagnitudesAround(apex, kSamePlace).empty() &&
                         lines[0].height > kClear * lines[0].noise && MagnitudesAround(apex, 3).size() == 1;
      if ((lines.size() < 2 && !aside) || around(apex, 2 * kWithinPeak).size() > 1) {
        all.push_back(Steadied(apex, apexes));
        continue;
      }
      for (const Apex& line : lines) {
        all.push_back(scaled(line, apex.noise));
        if (!aside) all.back().width = std::min(apex.width, line.width / 2);
      }
    }
    for (const Apex& line : magnitude_.apexes) {
      const bool inside = line.position > 0 && line.position < static_cast<double>(values_.size());
      if (inside && line.height > kClear * line.noise && around(line, kWithinPeak).empty())
        all.push_back(scaled(line, static_cast<float>(line_.gain() * line.noise)));
    }
    std::ranges::sort(all, {}, &Apex::position);
    return all;
  }

 private:
  std::span<const Apex> MagnitudesAround(const Apex& apex, double bins) const {
    return ApexesAround(magnitude_.apexes, apex.position, bins * grid_.points_per_bin);
  }

  // An ion that is a little out of phase has its apex aside, which a magnitude has not. So where magnitude mode shows
  // the same lines, the two places are averaged by their errors: noise for that one, and the phases' scatter for this.
  Apex Steadied(Apex apex, std::span<const Apex> apexes) const {
    constexpr double kBinsPerRadian = 0.4;
    const std::span<const Apex> same = MagnitudesAround(apex, kSamePlace);
    if (same.size() != 1 ||
        MagnitudesAround(apex, 2.5).size() != ApexesAround(apexes, apex.position, 2.5 * grid_.points_per_bin).size())
      return apex;
    const double own = kBinsPerRadian * kBinsPerRadian * 2 * std::max(1 - magnitude_.phase_fit, 0.0) +
                       std::pow(0.5 * apex.noise / apex.height, 2);
    const double theirs = std::pow(2 * same[0].noise / same[0].height, 2);
    apex.position = std::lerp(apex.position, same[0].position, own / (own + theirs));
    return apex;
  }

  // Whether magnitude mode has a peak in the same place, and of a height to match.
  bool IsConfirmed(const Apex& apex) const {
    return std::ranges::any_of(MagnitudesAround(apex, kSamePlace),
                               [&](const Apex& other) { return 2 * line_.gain() * other.height > apex.height; });
  }

  std::span<float> values_;
  const TransformGrid& grid_;
  const MagnitudeFindings& magnitude_;
  AbsorptionLine line_;
  double snr_;
};

}  // namespace

std::vector<PhasedPeak> LonePhases(std::span<const Apex> apexes, const ComplexSpectrum& spectrum,
                                   const TransformGrid& grid) {
  constexpr float kHarmlessShare = 0.1F;
  std::vector<PhasedPeak> peaks;
  for (const Apex& apex : apexes) {
    const auto disturbs = [&](const Apex& other) { return other.height > kHarmlessShare * apex.height; };
    if (std::ranges::count_if(ApexesAround(apexes, apex.position, 2.5 * grid.points_per_bin), disturbs) > 1) continue;
    const double nearest = std::round(apex.position);
    // Under a symmetric window, the phase falls by half a turn with each bin.
    const double turns = std::arg(spectrum.value(static_cast<size_t>(nearest))) / (2 * std::numbers::pi) +
                         (nearest - apex.position) / (2 * grid.points_per_bin);
    peaks.push_back({grid.HzAt(apex.position), turns, apex.height / apex.noise});
  }
  return peaks;
}

std::string_view WhyUnphased(const Phasing& phasing, std::span<const PhasedPeak> peaks, const TransformGrid& grid) {
  constexpr size_t kUsuallyEnough = 30;
  if (!phasing.curve)
    return peaks.size() < kUsuallyEnough ? "it has too few clear, lone peaks; measure it again"
                                         : "no linear sweep explains the phases of its peaks; look for interference";
  // The longer the part that was not recorded, the more a line rings.
  constexpr double kLongestDelay = 0.45;  // In lengths of the transient.
  const double delay =
      std::max(std::abs(phasing.curve->DelayAt(peaks.front().hz)), std::abs(phasing.curve->DelayAt(peaks.back().hz)));
  return delay * grid.hz_per_point * grid.points_per_bin > kLongestDelay
             ? "it is too short beside its sweep; record a longer transient"
             : "";
}

std::vector<Apex> PickInAbsorption(std::span<float> values, const TransformGrid& grid, const NoiseProfile& noise,
                                   const PeakWidth& width, const MagnitudeFindings& magnitude, double snr,
                                   ApexRule rule) {
  AbsorptionPicker picker(values, grid, magnitude, snr);
  const Signal signal{values, noise, width};
  const double error_share = 0.15 + 5 * magnitude.shape.misfit;
  // A ripple is no peak, and must not be treated as one. Until it has been taken off, it is as tall as the line allows.
  std::vector<Apex> first = PickBySnr(signal, snr, ApexRule::kParabola);
  picker.DropArtefacts(first, {}, 1);
  picker.FillTroughs(first, 1);
  std::vector<Apex> second = PickBySnr(signal, snr, ApexRule::kParabola);
  picker.DropArtefacts(second, {}, error_share);
  // Only what stood in a trough has changed.
  const auto changed = [&](std::vector<Apex> own, std::span<const Apex> others) {
    std::erase_if(own, [&](const Apex& apex) {
      return std::ranges::count(ApexesAround(others, apex.position, 0), apex.height, &Apex::height) > 0;
    });
    return own;
  };
  picker.FillTroughs(changed(first, second), -1);
  picker.FillTroughs(changed(second, first), 1);
  std::vector<Apex> apexes = PickBySnr(signal, snr, rule);
  const std::vector<Apex> dips = picker.Dips(noise);
  picker.DropArtefacts(apexes, dips, error_share);
  DropSatellites(apexes, magnitude.shape, grid.points_per_bin);
  return rule == ApexRule::kHighestPoint ? apexes : picker.Reconciled(apexes);
}

}  // namespace peakd
