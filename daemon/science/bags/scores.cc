#include "daemon/science/bags/scores.h"

#include <array>
#include <utility>

#include "daemon/science/bags/normal_scores.h"

namespace peakd {
namespace {

Scores::Subspectrum ScoreOne(const CleanPosition& position, const Cells& cells, const ScoreOptions& options) {
  const std::vector<float> means = cells.Means(position.values);
  auto [noise, skewness] = NoiseOnCells(position, cells);
  Scores::Subspectrum scored{.noise = std::move(noise)};
  std::vector<float> z(cells.size());
  scored.height = cells.Heights(means, scored.noise, options.baseline, options.peaks);
  for (size_t i = 0; i < z.size(); ++i) z[i] = scored.noise[i] > 0 ? scored.height[i] / scored.noise[i] : 0;
  // Correlated noise averages away more slowly than the differences between neighbours suggest.
  // An estimate below that for independent points is chance, or a count too sparse to have a bulk.
  double factor = Standardise(z);
  if (const double least = 0.9; factor < least) Divide(z, least / std::exchange(factor, least));
  Divide(scored.noise, 1 / factor);
  for (float& own : skewness) own = static_cast<float>(own * factor);
  scored.own = std::move(z);
  scored.skewness = std::move(skewness);
  return scored;
}

void UnskewOwn(Scores::Subspectrum& scored) {
  for (size_t i = 0; i < scored.own.size(); ++i) {
    if (scored.skewness[i] > 0.02F && scored.own[i] != 0)
      scored.own[i] = Unskew(scored.own[i], std::min(scored.skewness[i], 3.0F));
  }
}

// How many times as skewed the scores are as expected. A sub-spectrum is judged where the others show no peak, which
// leaves peptides out and does not select among its own noise.
float SkewnessRatio(const Scores& scores) {
  std::vector<float> sum(scores.subspectra[0].own.size());
  for (const auto& subspectrum : scores.subspectra)
    std::ranges::transform(sum, subspectrum.own, sum.begin(), std::plus{});
  const double limit = 1.5 * std::sqrt(scores.subspectra.size() - 1);
  double seen = 0;
  double expected = 0;
  for (const auto& subspectrum : scores.subspectra) {
    for (size_t i = 0; i < sum.size(); ++i) {
      if (subspectrum.skewness[i] == 0 || sum[i] - subspectrum.own[i] > limit) continue;
      // For a nearly normal score the mean of this is the skewness, whatever its offset. Tall values have no part in
      // it.
      const double z = subspectrum.own[i];
      seen += subspectrum.skewness[i] * z * (z * z - 2) * std::exp(-z * z / 4) / 0.242;
      expected += std::pow(subspectrum.skewness[i], 2);
    }
  }
  // That sum has a variance of about 30 times the expected one. One standard error is added, to err on the safe side.
  return expected > 0 ? static_cast<float>(std::clamp((seen + std::sqrt(30 * expected)) / expected, 0.3, 3.0)) : 1;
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
      const float weight = subspectrum.noise[i] > 0 ? subspectrum.gain / subspectrum.noise[i] : 0;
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

CellNoise NoiseOnCells(const CleanPosition& position, const Cells& cells) {
  CellNoise result{std::vector<float>(cells.size()), std::vector<float>(cells.size())};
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
      result.deviation[i] =
          static_cast<float>((left + (right - left) * (at - static_cast<double>(block))) * noise_gain / root_points);
    result.skewness[i] = static_cast<float>(position.skewness[block] * skewness_gain / root_points);
  }
  return result;
}

double Scores::Span() const {
  return static_cast<double>(even.size() - std::ranges::count(even, 0.0F)) * std::sqrt(roughness);
}

std::vector<float> ScoreAlone(const CleanPosition& position, const Cells& cells) {
  Scores::Subspectrum scored = ScoreOne(position, cells, {});
  UnskewOwn(scored);
  return scored.own;
}

Scores Score(std::span<const CleanPosition> positions, const Cells& cells, const ScoreOptions& options) {
  Scores scores;
  scores.subspectra.reserve(positions.size());
  std::vector<std::span<const float>> series;
  for (const CleanPosition& position : positions)
    series.emplace_back(scores.subspectra.emplace_back(ScoreOne(position, cells, options)).own);
  const float ratio = options.check_skewness ? SkewnessRatio(scores) : 1;
  for (auto& subspectrum : scores.subspectra) {
    for (float& skewness : subspectrum.skewness) skewness *= ratio;
    UnskewOwn(subspectrum);
  }
  for (size_t k = 0; k < options.gains.size(); ++k) scores.subspectra[k].gain = options.gains[k];
  const std::vector<float> local = LocalDeviation(series, false);
  for (auto& subspectrum : scores.subspectra) {
    for (size_t i = 0; i < local.size(); ++i) {
      subspectrum.own[i] /= local[i];
      subspectrum.noise[i] *= local[i];
    }
  }
  scores.roughness = Roughness(scores);
  // A scale that was measured on few cells makes a Student variable of a normal one.
  const float weight = options.tail_margin * TailWeight(series, scores.roughness) +
                       static_cast<float>(2 * std::pow(ScaleError(static_cast<double>(cells.size())), 2));
  for (auto& subspectrum : scores.subspectra) {
    for (float& z : subspectrum.own) z = z > 1.304F ? Lighten(z, weight) : z;
  }
  Combine(scores);
  return scores;
}

}  // namespace peakd
