#include "daemon/science/bags/normal_scores.h"

#include <array>
#include <numbers>

#include "daemon/science/bags/cells.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kWindow = 100 * Cells::kPerPeak;  // For local corrections of the scale.
constexpr float kClip = 2.7F;
constexpr double kClippedVariance = 0.9433;  // Of a standard normal within kClip.

// The variance of scores whose scale is already near 1, without the peaks among them. Exact zeros are blind cells.
struct Variance {
  double squares = 0;
  double count = 0;

  void Add(std::span<const float> z) {
    float sum = 0;
    int inside = 0;
    for (const float value : z) {
      const bool counts = std::abs(value) < kClip && value != 0;
      sum += counts ? value * value : 0;
      inside += static_cast<int>(counts);
    }
    squares += sum;
    count += inside;
  }

  // Clipping hides a part of any departure from 1, which the exponent gives back.
  double Deviation() const { return count > 10 ? std::pow(squares / count / kClippedVariance, 0.6) : 1; }
};

double RobustDeviation(std::span<const float> z) {
  std::vector<float> sizes;
  for (size_t i = 0; i < z.size(); i += z.size() / 1500 + 1) {
    if (z[i] != 0) sizes.push_back(std::abs(z[i]));
  }
  return sizes.empty() ? 1 : std::max(Quantile(sizes, 0.6827), 1e-6);
}

}  // namespace

double ScaleError(double cells) { return 1.15 / std::sqrt(2 * cells / (1.1 * Cells::kPerPeak)); }

void Divide(std::span<float> z, double deviation) {
  for (float& value : z) value *= static_cast<float>(1 / deviation);
}

double Standardise(std::span<float> z) {
  const double rough = RobustDeviation(z);
  Divide(z, rough);
  Variance variance;
  variance.Add(z);
  Divide(z, variance.Deviation());
  return rough * variance.Deviation();
}

float Unskew(float z, float skewness) {
  return 6 / skewness * (std::cbrt(std::max(1 + skewness * z / 2, 0.0F)) - 1) + skewness / 6;
}

float Lighten(float z, float weight) {
  constexpr float kCore = 1.7F;
  return std::copysign(std::sqrt(std::log1p(weight * z * z) * kCore / std::log1p(weight * kCore)), z);
}

std::vector<float> LocalDeviation(std::span<const std::span<const float>> series, bool only_above) {
  const size_t size = series[0].size();
  const size_t length = std::min(2 * kWindow, size);
  std::vector<double> knots;
  std::vector<float> pooled;
  for (size_t centre = 0; centre < size + kWindow; centre += kWindow) {
    pooled.clear();
    const size_t first = std::min(centre - std::min(centre, kWindow), size - length);
    for (const auto z : series) {
      for (size_t i = first; i < first + length; i += 2) pooled.push_back(z[i]);
    }
    const double excess = std::log(Standardise(pooled));
    const double chance = 2 * ScaleError(static_cast<double>(length * series.size()));
    const double clear = std::abs(excess) > chance ? excess * (1 - chance * chance / (excess * excess)) : 0;
    knots.push_back(std::exp(std::max(clear, only_above ? 0.0 : -0.5)));
  }
  std::vector<float> factors(size);
  for (size_t i = 0; i < size; ++i) {
    factors[i] = static_cast<float>(knots[i / kWindow] + (knots[i / kWindow + 1] - knots[i / kWindow]) *
                                                             static_cast<double>(i % kWindow) / kWindow);
  }
  return factors;
}

float TailWeight(std::span<const std::span<const float>> series, double roughness) {
  std::vector<float> dips;
  double cells = 0;
  for (const auto z : series) {
    cells += static_cast<double>(z.size() - std::ranges::count(z, 0.0F));
    for (size_t i = 1; i + 1 < z.size(); ++i) {
      if (z[i] < -3 && z[i] < z[i - 1] && z[i] <= z[i + 1]) dips.push_back(-z[i]);
    }
  }
  const auto plausible = [&](float weight) {
    return std::ranges::all_of(std::array{3.2F, 3.8F, 4.4F}, [&](float depth) {
      const double expected =
          cells * std::sqrt(roughness) / (2 * std::numbers::pi) * std::exp(-depth * depth / 2);  // Rice.
      const auto seen =
          std::ranges::count_if(dips, [&](float dip) { return (weight > 0 ? Lighten(dip, weight) : dip) > depth; });
      return static_cast<double>(seen) <= expected + (weight > 0 ? 0.5 : 2 * std::sqrt(expected) + 1);
    });
  };
  float weight = 0;
  while (weight < 1 && !plausible(weight)) weight = std::max(weight * 1.25F, 0.005F);
  return weight;
}

}  // namespace peakd
