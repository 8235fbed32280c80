#include "daemon/science/bags/scores.h"

#include <array>
#include <numbers>
#include <utility>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr size_t kWindow = 100 * Cells::kPerPeak;  // For local corrections of the scale.
constexpr float kClip = 2.7F;
constexpr double kClippedVariance = 0.9433;  // Of a standard normal within kClip.

// The standard error of a deviation measured on this many cells.
double ScaleError(double cells) { return 1.15 / std::sqrt(2 * cells / (1.1 * Cells::kPerPeak)); }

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

void Divide(std::span<float> z, double deviation) {
  for (float& value : z) value *= static_cast<float>(1 / deviation);
}

// Returns the deviation that it divided by.
double Standardise(std::span<float> z) {
  const double rough = RobustDeviation(z);
  Divide(z, rough);
  Variance variance;
  variance.Add(z);
  Divide(z, variance.Deviation());
  return rough * variance.Deviation();
}

// A gamma variable of this skewness as a normal one: Wilson and Hilferty (1931).
float Unskew(float z, float skewness) {
  return 6 / skewness * (std::cbrt(std::max(1 + skewness * z / 2, 0.0F)) - 1) + skewness / 6;
}

// A Student variable with 1 / `weight` degrees of freedom as a normal one, after Wallace (1959). Its core stays as it
// is.
float Lighten(float z, float weight) {
  constexpr float kCore = 1.7F;
  return std::copysign(std::sqrt(std::log1p(weight * z * z) * kCore / std::log1p(weight * kCore)), z);
}

Scores::Subspectrum ScoreOne(const CleanPosition& position, const Cells& cells) {
  const std::vector<float> means = cells.Means(position.values);
  Scores::Subspectrum scored{.noise = std::vector<float>(cells.size())};
  std::vector<float> skewness(cells.size());
  const double noise_gain = Cells::NoiseGain();
  const double skewness_gain = Cells::SkewnessGain();
  for (size_t i = 0; i < cells.size(); ++i) {
    const double at = std::clamp(cells.Position(static_cast<double>(i)) / CleanPosition::kBlock - 0.5, 0.0,
                                 static_cast<double>(position.noise.size() - 1));
    const auto block = static_cast<size_t>(at);
    const float left = position.noise[block];
    const float right = position.noise[std::min(block + 1, position.noise.size() - 1)];
    const size_t wide = std::min<size_t>(8, cells.size());
    const size_t from = std::min(i - std::min<size_t>(i, 4), cells.size() - wide);
    const double root_points = std::sqrt(
        (cells.Position(static_cast<double>(from + wide) - 0.5) - cells.Position(static_cast<double>(from) - 0.5)) /
        static_cast<double>(wide));
    if (left > 0 && right > 0)
      scored.noise[i] =
          static_cast<float>((left + (right - left) * (at - static_cast<double>(block))) * noise_gain / root_points);
    skewness[i] = static_cast<float>(position.skewness[block] * skewness_gain / root_points);
  }
  std::vector<float> z(cells.size());
  scored.height = cells.Heights(means, scored.noise);
  for (size_t i = 0; i < z.size(); ++i) z[i] = scored.noise[i] > 0 ? scored.height[i] / scored.noise[i] : 0;
  // Correlated noise averages away more slowly than the differences between neighbours suggest.
  // An estimate below that for independent points is chance, or a count too sparse to have a bulk.
  double factor = Standardise(z);
  if (const double least = 0.9; factor < least) Divide(z, least / std::exchange(factor, least));
  Divide(scored.noise, 1 / factor);
  for (size_t i = 0; i < z.size(); ++i) {
    const auto own = static_cast<float>(skewness[i] * factor);
    if (own > 0.02F && z[i] != 0) z[i] = Unskew(z[i], std::min(own, 3.0F));
  }
  scored.own = std::move(z);
  return scored;
}

// The deviation of each window of cells over all `series`, as a factor for each cell. Only a departure from 1 that
// chance does not explain counts, and with `only_above` only one upwards.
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

// Peaks only point up, so the dips show the tails of the noise. Returns the least weight for Lighten under which
// there are no more deep dips than normal noise would have.
float TailWeight(const Scores& scores) {
  std::vector<float> dips;
  double cells = 0;
  for (const auto& subspectrum : scores.subspectra) {
    const auto& z = subspectrum.own;
    cells += static_cast<double>(z.size() - std::ranges::count(z, 0.0F));
    for (size_t i = 1; i + 1 < z.size(); ++i) {
      if (z[i] < -3 && z[i] < z[i - 1] && z[i] <= z[i + 1]) dips.push_back(-z[i]);
    }
  }
  const auto plausible = [&](float weight) {
    return std::ranges::all_of(std::array{3.2F, 3.8F, 4.4F}, [&](float depth) {
      const double expected =
          cells * std::sqrt(scores.roughness) / (2 * std::numbers::pi) * std::exp(-depth * depth / 2);  // Rice.
      const auto seen =
          std::ranges::count_if(dips, [&](float dip) { return (weight > 0 ? Lighten(dip, weight) : dip) > depth; });
      return static_cast<double>(seen) <= expected + (weight > 0 ? 0.5 : 2 * std::sqrt(expected) + 1);
    });
  };
  float weight = 0;
  while (weight < 1 && !plausible(weight)) weight = std::max(weight * 1.25F, 0.005F);
  return weight;
}

double Roughness(const Scores& scores) {
  double steps = 0;
  double levels = 0;
  for (const auto& subspectrum : scores.subspectra) {
    const auto& z = subspectrum.own;
    for (size_t i = 1; i < z.size(); ++i) {
      const float level = (z[i] + z[i - 1]) / 2;
      const bool counts = std::abs(level) < 1.5F && z[i] != 0;
      steps += counts ? (z[i] - z[i - 1]) * (z[i] - z[i - 1]) : 0;
      levels += counts ? 1 : 0;
    }
  }
  return levels > 0 ? steps / levels : 1;
}

// Noise that the sub-spectra share does not average away, and would look like a peptide in all of them.
void Combine(Scores& scores) {
  const size_t size = scores.subspectra[0].own.size();
  const auto count = static_cast<float>(scores.subspectra.size());
  std::vector<float> weights(size);
  std::vector<float> squares(size);
  std::vector<float> mean(size);
  scores.even.assign(size, 0);
  for (const auto& subspectrum : scores.subspectra) {
    for (size_t i = 0; i < size; ++i) {
      const float weight = subspectrum.noise[i] > 0 ? 1 / subspectrum.noise[i] : 0;
      scores.even[i] += weight * subspectrum.own[i];
      weights[i] += weight;
      squares[i] += weight * weight;
      mean[i] += subspectrum.own[i] / count;
    }
  }
  for (size_t i = 0; i < size; ++i) scores.even[i] = squares[i] > 0 ? scores.even[i] / std::sqrt(squares[i]) : 0;
  // Weak peptides alone widen it by a few percent.
  std::vector<float> copy = scores.even;
  const double measured = Standardise(copy);
  const double overall = measured > 1.04 + 2 * ScaleError(static_cast<double>(size)) ? measured : 1;
  Divide(scores.even, overall);
  const std::vector<float> local = LocalDeviation(std::array{std::span<const float>(scores.even)}, true);
  for (size_t i = 0; i < size; ++i) {
    scores.even[i] /= local[i];
    const auto inflation = static_cast<float>(std::pow(overall * local[i], 2));
    if (inflation <= 1 || squares[i] == 0) continue;
    const float shared = std::min((inflation - 1) / std::max(weights[i] * weights[i] / squares[i] - 1, 1e-3F), 0.9F);
    for (auto& subspectrum : scores.subspectra) {
      float& z = subspectrum.own[i];
      // Only the shared part is scaled down; scaling the rest up would magnify differences in a real peak's height.
      if (z != 0) z += mean[i] * (1 / std::sqrt(1 + (count - 1) * shared) - 1);
    }
  }
}

}  // namespace

std::vector<float> ScoreAlone(const CleanPosition& position, const Cells& cells) {
  return ScoreOne(position, cells).own;
}

Scores Score(std::span<const CleanPosition> positions, const Cells& cells) {
  Scores scores;
  scores.subspectra.reserve(positions.size());
  std::vector<std::span<const float>> series;
  for (const CleanPosition& position : positions)
    series.emplace_back(scores.subspectra.emplace_back(ScoreOne(position, cells)).own);
  const std::vector<float> local = LocalDeviation(series, false);
  for (auto& subspectrum : scores.subspectra) {
    for (size_t i = 0; i < local.size(); ++i) {
      subspectrum.own[i] /= local[i];
      subspectrum.noise[i] *= local[i];
    }
  }
  scores.roughness = Roughness(scores);
  // A scale that was measured on few cells makes a Student variable of a normal one.
  const float weight =
      TailWeight(scores) + static_cast<float>(2 * std::pow(ScaleError(static_cast<double>(cells.size())), 2));
  for (auto& subspectrum : scores.subspectra) {
    for (float& z : subspectrum.own) z = z > 1.304F ? Lighten(z, weight) : z;
  }
  Combine(scores);
  return scores;
}

}  // namespace peakd
