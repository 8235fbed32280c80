#include "daemon/science/bags/landmark_gains.h"

#include <numeric>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kFewestForGains = 5;
constexpr double kLeastGain = 0.01;
constexpr double kLeastVariation = 0.1;  // Of a peak's height between positions, beyond their gains.
constexpr double kLeastWeight = 0.3;     // Of a position's scores, as a share of the median position's.

struct Gain {
  double value = 1;
  double variance = 0;
};

double MeanGain(std::span<const Gain> gains) {
  double sum = 0;
  for (const Gain& gain : gains) sum += gain.value;
  return sum / static_cast<double>(gains.size());
}

// One round of fitting gain times height. A peak counts less the more it departs from that, as a patchy one does.
std::vector<Gain> RefitGains(std::span<const Contrast> positions, std::span<const Gain> gains) {
  std::vector<double> sums(gains.size());
  std::vector<double> weights(gains.size());
  for (size_t peak = 0; peak < positions[0].height.size(); ++peak) {
    const auto total = [&](const auto& term) {
      double sum = 0;
      for (size_t k = 0; k < gains.size(); ++k) {
        if (positions[k].noise[peak] > 0)
          sum += term(gains[k].value, positions[k].height[peak], positions[k].noise[peak]);
      }
      return sum;
    };
    const double height =
        total([](double, double h, double) { return h; }) / total([](double g, double, double) { return g; });
    if (!(height > 0)) continue;
    const double excess =
        total([&](double g, double h, double noise) { return std::pow(h - g * height, 2) - noise * noise; });
    const double variation = std::max(excess / total([&](double g, double, double) { return std::pow(g * height, 2); }),
                                      kLeastVariation * kLeastVariation);
    for (size_t k = 0; k < gains.size(); ++k) {
      const double noise = positions[k].noise[peak];
      if (noise == 0) continue;
      const double weight = height / (noise * noise + variation * std::pow(gains[k].value * height, 2));
      sums[k] += weight * positions[k].height[peak];
      weights[k] += weight * height;
    }
  }
  std::vector<Gain> refitted(gains.size());
  for (size_t k = 0; k < gains.size(); ++k) {
    if (weights[k] > 0) {
      refitted[k] = {std::max(sums[k] / weights[k], kLeastGain), 1 / weights[k]};
    } else if (std::ranges::max(positions[k].height) <= 0) {
      refitted[k].value = kLeastGain;
    }
  }
  const double mean = MeanGain(refitted);
  for (Gain& gain : refitted) gain = {gain.value / mean, gain.variance / (mean * mean)};
  return refitted;
}

}  // namespace

std::vector<float> FitGains(std::span<const Contrast> positions) {
  std::vector<Gain> gains(positions.size());
  for (int round = 0; round < 4 && positions[0].height.size() >= kFewestForGains; ++round)
    gains = RefitGains(positions, gains);

  // Each is drawn towards 1 by the share of its variance that is chance.
  double spread = 0;
  for (const Gain& gain : gains)
    spread += (std::pow(gain.value - 1, 2) - 2 * gain.variance) / static_cast<double>(gains.size());
  std::vector<double> weights;
  for (size_t k = 0; k < gains.size(); ++k) {
    gains[k].value = spread > 0 ? 1 + (gains[k].value - 1) * spread / (spread + gains[k].variance) : 1;
    if (const double noise = Median(positions[k].noise); noise > 0) weights.push_back(gains[k].value / noise);
  }
  // A position that lacks the clear peaks may still hold others.
  const double least = kLeastWeight * Median(weights);
  for (size_t k = 0; k < gains.size(); ++k)
    gains[k].value = std::max(gains[k].value, std::min(least * Median(positions[k].noise), 1.0));
  const double mean = MeanGain(gains);
  std::vector<float> result(gains.size());
  std::ranges::transform(gains, result.begin(),
                         [&](const Gain& gain) { return static_cast<float>(gain.value / mean); });
  return result;
}

}  // namespace peakd
