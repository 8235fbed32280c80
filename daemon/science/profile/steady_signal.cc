#include "daemon/science/profile/steady_signal.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kFewestYardsticks = 3;
constexpr double kCommonShare = 0.1;
constexpr double kFewestVoices = 12;
constexpr double kClipDeviations = 3;
constexpr double kFullSayReaches = 1.5;
// High enough that a feature which doubles in half of the spectra loses its say, even among noisy ones.
constexpr double kSteadinessPower = 6;
constexpr int kWeighingRounds = 3;
// Where a spectrum has few peaks, a handful carry most of its signal, so part of the say is shared out evenly.
constexpr double kEvenShare = 0.6;
constexpr double kFewPeaks = 100;

// Nothing but a reading says how strong a spectrum is: a background or a zero does not scale with it.
bool IsReading(const SpectrumCells& cells, size_t feature) {
  return cells.read_alike ? cells.intensity[feature] >= 0
                          : cells.detected[feature] != 0 && cells.intensity[feature] > 0;
}

double SumOfReadings(const SpectrumCells& cells) {
  double sum = 0;
  for (size_t i = 0; i < cells.intensity.size(); ++i) sum += IsReading(cells, i) ? cells.intensity[i] : 0;
  return sum;
}

// Scales to a sum of 1, after cutting the largest back to equal shares of at most one in `voices`.
void ShareOut(std::vector<double>& weights, double voices) {
  std::vector<double> falling = weights;
  std::ranges::sort(falling, std::greater{});
  std::vector<double> rest(falling.size());
  std::partial_sum(falling.rbegin(), falling.rend(), rest.rbegin());
  size_t cut = 0;
  while (falling[cut] * (voices - static_cast<double>(cut)) > rest[cut]) ++cut;
  const double sum = rest[cut] * voices / (voices - static_cast<double>(cut));
  for (double& weight : weights) weight = sum > 0 ? std::min(weight / sum, 1 / voices) : 0;
}

}  // namespace

SteadySignal::SteadySignal(std::span<const SpectrumCells> spectra) {
  const auto count = static_cast<double>(spectra.size());
  double in_most = 0;
  for (size_t i = 0; !spectra.empty() && i < spectra[0].intensity.size(); ++i) {
    const double peaks = static_cast<double>(std::ranges::count_if(
        spectra, [i](const SpectrumCells& cells) { return cells.detected[i] != 0 && cells.intensity[i] > 0; }));
    in_most += 2 * peaks >= count ? 1 : 0;
    if (peaks >= (spectra[0].read_alike ? 1 : std::min(count, 2.0)))
      yardsticks_.push_back({i, std::min(peaks / count / kCommonShare, 1.0)});
  }
  if (yardsticks_.size() < kFewestYardsticks) {
    yardsticks_.clear();
    return;
  }
  std::vector<double> factors;
  for (const SpectrumCells& cells : spectra) factors.push_back(std::max(SumOfReadings(cells), 1e-30));
  typical_sum_ = Median(factors);
  std::vector<double> variation(yardsticks_.size(), 1);
  for (int round = 0; round < kWeighingRounds; ++round) {
    const double typical = Median(factors);
    for (double& factor : factors) factor /= typical;
    FindLevels(spectra, factors);
    for (size_t k = 0; round > 0 && k < yardsticks_.size(); ++k) {
      const Yardstick& yardstick = yardsticks_[k];
      double sum = 0;
      for (size_t s = 0; s < spectra.size(); ++s) {
        // A peak that comes and goes is not steady.
        sum += IsReading(spectra[s], yardstick.feature)
                   ? std::abs(spectra[s].intensity[yardstick.feature] / factors[s] / yardstick.level - 1)
                   : 1;
      }
      variation[k] = sum / count;
    }
    Weigh(variation, kEvenShare * std::min(std::pow(kFewPeaks / std::max(in_most, 1.0), 3), 1.0));
    std::ranges::transform(spectra, factors.begin(), [this](const SpectrumCells& cells) { return Factor(cells); });
  }
  const double typical = Median(factors);
  for (Yardstick& yardstick : yardsticks_) yardstick.level *= typical;
}

void SteadySignal::FindLevels(std::span<const SpectrumCells> spectra, std::span<const double> factors) {
  for (Yardstick& yardstick : yardsticks_) {
    double sum = 0;
    double readings = 0;
    for (size_t s = 0; s < spectra.size(); ++s) {
      if (!IsReading(spectra[s], yardstick.feature)) continue;
      sum += spectra[s].intensity[yardstick.feature] / factors[s];
      ++readings;
    }
    yardstick.level = sum / readings;
  }
}

void SteadySignal::Weigh(std::span<const double> variation, double even_share) {
  // No feature is taken to be much steadier than is usual: in a small study some are so by chance.
  const double least = Median(std::vector(variation.begin(), variation.end())) / 10 + 1e-3;
  std::vector<double> weights;
  double presence = 0;
  for (size_t k = 0; k < yardsticks_.size(); ++k) {
    weights.push_back(yardsticks_[k].presence * yardsticks_[k].level /
                      std::pow(variation[k] + least, kSteadinessPower));
    presence += yardsticks_[k].presence;
  }
  ShareOut(weights, std::min(kFewestVoices, static_cast<double>(weights.size())));
  for (size_t k = 0; k < yardsticks_.size(); ++k)
    yardsticks_[k].weight = std::lerp(weights[k], yardsticks_[k].presence / presence, even_share);
}

double SteadySignal::Factor(const SpectrumCells& cells) const {
  if (!usable()) return 1;
  const auto quotient = [&](const Yardstick& one) { return cells.intensity[one.feature] / one.level; };
  std::vector<double> values;
  for (const double least_presence : {1.0, 0.0}) {
    if (values.size() >= kFewestYardsticks) break;
    values.clear();
    for (const Yardstick& yardstick : yardsticks_) {
      if (yardstick.presence >= least_presence && IsReading(cells, yardstick.feature) && quotient(yardstick) > 0)
        values.push_back(quotient(yardstick));
    }
  }
  if (values.size() < kFewestYardsticks) {
    const double sum = SumOfReadings(cells);
    return sum > 0 ? sum / typical_sum_ : 1;
  }
  const double middle = Quantile(values, 0.5);
  for (double& value : values) value = std::max(value / middle, middle / value);
  const double reach = std::pow(Quantile(values, 0.5), kClipDeviations * kMadToDeviation);
  double sum = 0;
  double weight = 0;
  for (const Yardstick& yardstick : yardsticks_) {
    if (!IsReading(cells, yardstick.feature)) continue;
    const double kept = std::clamp(quotient(yardstick), middle / reach, middle * reach);
    double say = yardstick.weight;
    // What lies far beyond the reach has changed, and says next to nothing.
    if (kept != quotient(yardstick))
      say *= std::pow(
          std::min(kFullSayReaches * std::log(reach) / std::abs(std::log(quotient(yardstick) / middle)), 1.0), 2);
    sum += say * kept;
    weight += say;
  }
  return sum > 0 ? sum / weight : middle;
}

}  // namespace peakd
