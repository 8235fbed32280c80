#include "daemon/science/bags/patchy_null.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace peakd {
namespace {

constexpr double kScoreStep = 1.0 / 64;
constexpr double kHighestScore = 12;
constexpr double kLevelStep = 0.1;
constexpr size_t kLevels = 600;

using Distribution = std::vector<double>;

Distribution Convolve(const Distribution& a, const Distribution& b) {
  Distribution sum(kLevels);
  for (size_t i = 0; i < kLevels; ++i) {
    for (size_t j = 0; i + j < kLevels; ++j) sum[i + j] += a[i] * b[j];
  }
  return sum;
}

double Mixture(double score, double share) { return std::log1p(share * std::expm1(score * score / 2)); }

}  // namespace

// About three sub-spectra are taken to hold the peptide.
PatchyNull::PatchyNull(int subspectra) : share_(std::min(3.0 / subspectra, 0.5)) {
  for (int i = 0; i * kScoreStep <= kHighestScore + 2 * kScoreStep; ++i)
    evidence_.push_back(static_cast<float>(Mixture(i * kScoreStep, share_)));

  // One sub-spectrum's distribution of evidence, and the same weighted by the squared slope of the evidence.
  Distribution one(kLevels);
  Distribution steep(kLevels);
  one[0] = 0.5;
  constexpr double kFine = 1.0 / 2048;
  for (int i = 0; i * kFine < kHighestScore; ++i) {
    const double z = (i + 0.5) * kFine;
    const double level = Mixture(z, share_) / kLevelStep;
    const auto below = static_cast<size_t>(level);
    if (below + 1 >= kLevels) break;
    const double mass = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) * kFine;
    const double slope = z / (1 + (1 / share_ - 1) * std::exp(-z * z / 2));
    for (const size_t at : {below, below + 1}) {
      const double part = mass * (1 - std::abs(level - static_cast<double>(at)));
      one[at] += part;
      steep[at] += part * slope * slope;
    }
  }
  Distribution others(kLevels);
  others[0] = 1;
  Distribution power = one;
  for (int count = subspectra - 1; count > 0; count /= 2, power = Convolve(power, power)) {
    if (count % 2 == 1) others = Convolve(others, power);
  }
  const Distribution sum = Convolve(others, one);
  const Distribution slopes = Convolve(others, steep);
  double below = 0;
  for (size_t i = 0; i < kLevels; ++i) {
    below += sum[i];
    if (below < 0.5) typical_ = static_cast<double>(i + 1) * kLevelStep;
    log_rates_.push_back(0.5 * std::log(std::max(sum[i] * slopes[i] * subspectra / (2 * std::numbers::pi), 1e-300)) -
                         std::log(kLevelStep));
  }
  // Under its peak the rate says nothing about how rare a maximum is.
  for (size_t i = kLevels - 1; i-- > 0;) log_rates_[i] = std::max(log_rates_[i], log_rates_[i + 1]);
}

float PatchyNull::Evidence(float score) const {
  if (score >= kHighestScore) return score * score / 2 + static_cast<float>(std::log(share_));
  const float at = std::max(score, 0.0F) * static_cast<float>(1 / kScoreStep);
  const auto i = static_cast<size_t>(at);
  return evidence_[i] + (evidence_[i + 1] - evidence_[i]) * (at - static_cast<float>(i));
}

double PatchyNull::CrossingRate(double level) const {
  constexpr size_t kLast = kLevels - 20;
  const double at = std::max(level, 0.0) / kLevelStep;
  // Far out, the rate falls by about e for each unit of level, a little slower with many sub-spectra.
  if (at >= kLast)
    return std::exp(log_rates_[kLast] + (log_rates_[kLast] - log_rates_[kLast - 50]) / 50 * (at - kLast));
  const auto i = static_cast<size_t>(at);
  return std::exp(std::lerp(log_rates_[i], log_rates_[i + 1], at - static_cast<double>(i)));
}

}  // namespace peakd
