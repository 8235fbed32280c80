#include "daemon/science/bags/spot_width.h"

#include "daemon/science/bags/scores.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

// How many clear peaks a filter of this width shows, beyond the dips that it shows as well.
double Evidence(const CleanPosition& trace, const PeakWidth& width) {
  const Cells cells(trace.values.size(), width);
  if (cells.size() < Cells::kFewest) return 0;
  const std::vector<float> z = ScoreAlone(trace, cells);
  double evidence = 0;
  for (size_t i = 1; i + 1 < z.size(); ++i) {
    const bool turns = (z[i] - z[i - 1]) * z[i] > 0 && (z[i] - z[i + 1]) * z[i] >= 0;
    if (turns) evidence += std::copysign(std::clamp(std::abs(z[i]) - 4.0, 0.0, 4.0) / 4, z[i]);
  }
  return evidence;
}

}  // namespace

std::vector<float> QuietSum(std::span<const CleanPosition> positions, std::span<const float> gains) {
  std::vector<float> sum(positions[0].values.size());
  const auto typical = [](const CleanPosition& position) { return Median(position.noise); };
  const double loudest = typical(*std::ranges::max_element(positions, {}, typical));
  for (size_t k = 0; k < positions.size(); ++k) {
    const CleanPosition& position = positions[k];
    const auto weight =
        (gains.empty() ? 1 : gains[k]) *
        static_cast<float>(loudest > 0 ? std::pow(loudest / std::max(typical(position), loudest / 30), 2) : 1);
    for (size_t i = 0; i < sum.size(); ++i) sum[i] += weight * position.values[i];
  }
  return sum;
}

PeakWidth LearnWidth(std::span<const float> sum, double least_points) {
  const CleanPosition summed = Clean(sum);
  PeakWidth best{.at_first = kFallbackWidth};
  double most = 1;
  PeakWidth trial = MeasurePeakWidth(sum);
  if (trial.At(trial.last) < least_points) trial = {.at_first = least_points};
  for (int step = 0; step < 4; ++step, trial.at_first *= 1.7) {
    const double evidence = Evidence(summed, trial);
    if (evidence <= 1.1 * most) continue;
    best = trial;
    most = evidence;
  }
  return best;
}

}  // namespace peakd
