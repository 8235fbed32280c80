#include "daemon/science/spectrum/multiscale/terrain.h"

#include <algorithm>

#include "daemon/science/spectrum/ranks.h"

namespace peakd {

Terrain SurveyTerrain(const Signal& signal) {
  constexpr double kWindowWidths = 100;
  constexpr size_t kValuesPerWindow = 128;
  constexpr double kNormalSpread = 0.97;  // From the 5th to the 25th percentile, in deviations.
  // How many times as far the values reach up as down, where crowding starts and where it is plain.
  constexpr double kSomewhatLopsided = 1.5;
  constexpr double kLopsided = 2;

  const size_t points = signal.values.size();
  std::vector<double> ups;
  std::vector<double> downs;
  std::vector<float> roughness;
  Ranks ranks;
  const Course low = Tabulate(points, signal.noise.positions.size(), [&](double position) {
    const size_t length =
        std::min(static_cast<size_t>(kWindowWidths * std::max(signal.width.At(position), 2.0)), points);
    const auto centre = static_cast<size_t>(position);
    const size_t first = std::min(centre - std::min(centre, length / 2), points - length);
    ranks.Assign(signal.values.subspan(first, length), length / kValuesPerWindow + 1);
    const double sixth = ranks.Quantile(0.16);
    const double median = ranks.Quantile(0.5);
    ups.push_back(ranks.Quantile(0.84) - median);
    downs.push_back(median - sixth);
    roughness.push_back(static_cast<float>((ranks.Quantile(0.25) - ranks.Quantile(0.05)) / kNormalSpread));
    return sixth;
  });
  Terrain terrain{low, {low.first, low.hop, std::move(roughness)}, low};
  for (size_t i = 0; i < ups.size(); ++i) {
    const size_t before = i > 0 ? i - 1 : i;
    const size_t after = std::min(i + 1, ups.size() - 1);
    const double down = downs[before] + downs[i] + downs[after];
    const double ratio = down > 0 ? (ups[before] + ups[i] + ups[after]) / down : 0;
    terrain.crowding.knots[i] =
        static_cast<float>(std::clamp((ratio - kSomewhatLopsided) / (kLopsided - kSomewhatLopsided), 0.0, 1.0));
  }
  return terrain;
}

}  // namespace peakd
