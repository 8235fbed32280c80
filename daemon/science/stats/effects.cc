#include "daemon/science/stats/effects.h"

#include <algorithm>
#include <numeric>

#include "daemon/science/stats/distributions.h"
#include "daemon/science/stats/mid_ranks.h"

namespace peakd {
namespace {

double SizeOf(std::span<const double> values) { return static_cast<double>(values.size()); }
double MeanOf(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / SizeOf(values);
}

double SquaresAbout(std::span<const double> values, double centre) {
  double squares = 0;
  for (const double value : values) squares += (value - centre) * (value - centre);
  return squares;
}

// For each value, the share of the other group that lies below it.
TwoGroups Placements(const TwoGroups& block) {
  std::vector<double> all = block.a;
  all.insert(all.end(), block.b.begin(), block.b.end());
  const std::vector<double> ranks = MidRanks(all);
  TwoGroups shares{MidRanks(block.a), MidRanks(block.b)};
  for (size_t i = 0; i < block.a.size(); ++i) shares.a[i] = (ranks[i] - shares.a[i]) / SizeOf(block.b);
  for (size_t i = 0; i < block.b.size(); ++i) shares.b[i] = (ranks[block.a.size() + i] - shares.b[i]) / SizeOf(block.a);
  return shares;
}

// The true area, towards `limit`, that is just compatible with the one found. Its variance at an area t is
// t (1 - t) (alone + shared ((1 - t) / (2 - t) + t / (1 + t))).
double ScoreBound(double found, double limit, double alone, double shared) {
  double inside = found;
  for (int i = 0; i < 40; ++i) {
    const double t = (inside + limit) / 2;
    const double variance = t * (1 - t) * (alone + shared * ((1 - t) / (2 - t) + t / (1 + t)));
    (std::abs(t - found) <= kNormal95 * std::sqrt(variance) ? inside : limit) = t;
  }
  return inside;
}

}  // namespace

Interval AreaUnderRoc(std::span<const TwoGroups> blocks) {
  double weights = 0;
  double sum = 0;
  double alone = 0;
  double shared = 0;
  double variance = NAN;
  for (const TwoGroups& block : blocks) {
    const double m = SizeOf(block.a);
    const double n = SizeOf(block.b);
    if (m * n == 0) continue;
    const TwoGroups shares = Placements(block);
    const double area = MeanOf(shares.a);
    const double weight = m * n / (m + n + 1);
    weights += weight;
    sum += weight * area;
    alone += weight * weight / (m * n);
    shared += weight * weight / (m * n) * ((m + n) / 2 - 1);
    if (blocks.size() == 1)
      variance = SquaresAbout(shares.a, area) / (m * (m - 1)) + SquaresAbout(shares.b, 1 - area) / (n * (n - 1));
  }
  if (weights == 0) return {};
  const double area = sum / weights;
  if (variance > 1e-15 && std::isfinite(variance)) {
    const double margin = kNormal95 * std::sqrt(variance);
    return {area, std::max(area - margin, 0.0), std::min(area + margin, 1.0)};
  }
  const auto bound = [&](double limit) {
    return ScoreBound(area, limit, alone / weights / weights, shared / weights / weights);
  };
  return {area, bound(0), bound(1)};
}

Interval RatioOfMeans(std::span<const TwoGroups> blocks) {
  double weights = 0;
  double a = 0;
  double b = 0;
  for (const TwoGroups& block : blocks) {
    if (block.a.empty() || block.b.empty()) continue;
    const double weight = 1 / (1 / SizeOf(block.a) + 1 / SizeOf(block.b));
    weights += weight;
    a += weight * MeanOf(block.a);
    b += weight * MeanOf(block.b);
  }
  double variance = 0;
  double freedom = -1;
  if (blocks.size() == 1 && blocks[0].a.size() > 1 && blocks[0].b.size() > 1) {
    const auto of_mean = [](std::span<const double> values) {
      return SquaresAbout(values, MeanOf(values)) / std::pow(MeanOf(values), 2) / SizeOf(values) / (SizeOf(values) - 1);
    };
    const auto [in_a, in_b] = std::pair(of_mean(blocks[0].a), of_mean(blocks[0].b));
    variance = in_a + in_b;
    freedom = variance * variance / (in_a * in_a / (SizeOf(blocks[0].a) - 1) + in_b * in_b / (SizeOf(blocks[0].b) - 1));
  } else {
    for (TwoGroups block : blocks) {
      if (block.a.empty() || block.b.empty()) continue;
      for (double& value : block.a) value *= weights / a;
      for (const double value : block.b) block.a.push_back(value * weights / b);
      variance += SquaresAbout(block.a, MeanOf(block.a)) / weights;
      freedom += SizeOf(block.a) - 1;
    }
    variance /= freedom;
  }
  if (!(a > 0 && b > 0 && freedom > 0.99 && std::isfinite(freedom))) return {a / b};
  const double factor = std::exp(Student95(freedom) * std::sqrt(variance));
  return {a / b, a / b / factor, a / b * factor};
}

}  // namespace peakd
