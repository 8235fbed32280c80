#include "daemon/science/bags/clean_position.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace peakd {
namespace {

constexpr size_t kBlock = CleanPosition::kBlock;
constexpr size_t kEdge = 5;

float Median3(float a, float b, float c) { return std::max(std::min(a, b), std::min(std::max(a, b), c)); }

std::vector<float> RunningMedian(std::span<const float> y) {
  std::vector<float> medians(y.begin(), y.end());
  for (size_t i = 2; i + 2 < y.size(); ++i) {
    const float low = std::max(std::min(y[i - 2], y[i - 1]), std::min(y[i + 1], y[i + 2]));
    const float high = std::min(std::max(y[i - 2], y[i - 1]), std::max(y[i + 1], y[i + 2]));
    medians[i] = Median3(y[i], low, high);
  }
  return medians;
}

// Calls `visit(block, first, end)` for the points of each block that have neighbours to both sides.
template <typename Visit>
void ForBlocks(size_t points, const Visit& visit) {
  for (size_t block = 0; block * kBlock < points && points > 2 * kEdge; ++block) {
    const size_t end = std::min((block + 1) * kBlock, points - kEdge);
    visit(block, end > kBlock + kEdge ? end - kBlock : kEdge, end);
  }
}

// Each value becomes the mean of those within `reach`, less the two extremes: a tall peak raises one block, not its
// region. Blind blocks stay blind and take no part.
std::vector<float> Steady(const std::vector<float>& blocks, size_t reach, const std::vector<bool>& blind) {
  std::vector<float> steady(blocks.size());
  std::vector<float> near;
  for (size_t i = 0; i < blocks.size(); ++i) {
    if (blind[i]) continue;
    near.clear();
    // Narrower at the ends, so that a trend leaves no bias there.
    const size_t own = std::max(std::min({reach, i, blocks.size() - 1 - i}), size_t{1});
    for (size_t k = i - std::min(i, own); k <= std::min(i + own, blocks.size() - 1); ++k) {
      if (!blind[k]) near.push_back(blocks[k]);
    }
    std::ranges::sort(near);
    const auto kept =
        std::span(near).subspan(near.size() >= 5 ? 1 : 0, near.size() >= 5 ? near.size() - 2 : near.size());
    for (const float value : kept) steady[i] += value / static_cast<float>(kept.size());
  }
  return steady;
}

// A block is blind if much of it lies on the detector's ceiling, or if it is flat.
std::vector<bool> FindBlind(std::span<const float> y) {
  std::vector<bool> blind((y.size() + kBlock - 1) / kBlock, true);
  const float ceiling = std::reduce(y.begin(), y.end(), y[0], [](float a, float b) { return std::max(a, b); });
  ForBlocks(y.size(), [&](size_t block, size_t first, size_t end) {
    const auto points = y.subspan(first, end - first);
    // One clipped peak has one flat top. A baseline at the ceiling touches it again and again.
    int arrivals = 0;
    for (size_t i = 1; i < points.size(); ++i)
      arrivals += static_cast<int>(points[i] == ceiling && points[i - 1] != ceiling);
    blind[block] = arrivals > 6 || std::ranges::count(points, ceiling) * 4 > 3 * std::ssize(points) ||
                   std::ranges::count(points, points[0]) == std::ssize(points);
  });
  return blind;
}

}  // namespace

CleanPosition Clean(std::span<const float> trace) {
  CleanPosition position{.values = {trace.begin(), trace.end()}};
  if (trace.empty()) return position;
  const std::vector<bool> blind = FindBlind(trace);
  const std::vector<float> medians = RunningMedian(trace);
  std::vector<float> spread(blind.size());
  ForBlocks(trace.size(), [&](size_t block, size_t first, size_t end) {
    for (size_t i = first; i < end; ++i) spread[block] += std::abs(trace[i] - medians[i]);
    spread[block] /= static_cast<float>(end - first);
  });
  spread = Steady(spread, 3, blind);
  std::vector<float>& y = position.values;
  ForBlocks(trace.size(), [&](size_t block, size_t first, size_t end) {
    // For normal noise this is 2.3 standard deviations. The top of a narrow peak stands out from its medians too.
    const float limit = 3.4F * spread[block];
    for (size_t i = first; i < end; ++i) {
      const float reach =
          limit + 0.4F * std::max(std::abs(medians[i] - medians[i - 3]), std::abs(medians[i] - medians[i + 3]));
      y[i] = std::min(std::max(trace[i], medians[i] - reach), medians[i] + reach);
    }
  });

  position.noise.resize(blind.size());
  position.skewness.resize(blind.size());
  ForBlocks(y.size(), [&](size_t block, size_t first, size_t end) {
    const float bound = 8 * spread[block];
    float squares = 0;
    float cubes = 0;
    for (size_t i = first; i < end; ++i) {
      const float bend = std::min(std::max(y[i] - (y[i - 2] + y[i + 2]) / 2, -bound), bound);
      squares += bend * bend;
      cubes += bend * bend * (bend / std::max(bound, 1e-30F));
    }
    // Of independent values, a bend has 1.5 times the variance and 0.75 times the third moment.
    const double variance = squares / 1.5 / static_cast<double>(end - first);
    position.noise[block] = static_cast<float>(std::sqrt(variance));
    if (variance > 0)
      position.skewness[block] =
          static_cast<float>(cubes * bound / 0.75 / static_cast<double>(end - first) / std::pow(variance, 1.5));
  });
  position.noise = Steady(position.noise, 3, blind);
  position.skewness = Steady(position.skewness, 10, blind);
  for (float& skewness : position.skewness) skewness = skewness > 0.1F ? skewness : 0;
  return position;
}

}  // namespace peakd
