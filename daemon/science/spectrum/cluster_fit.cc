#include "daemon/science/spectrum/cluster_fit.h"

#include <algorithm>
#include <cmath>

namespace peakd {
namespace {

// Beside its own scatter, a height strays by a share of the tallest neighbour, and by the sulphur of the peak two
// below.
constexpr double kNeighbourShare = 0.015;
constexpr double kSulphurShare = 0.05;
constexpr double kWorthACluster = 14;  // Fall in chi-square.
constexpr size_t kMostClusters = 6;

class Fitter {
 public:
  Fitter(const Ladder& ladder, std::span<const double> pattern)
      : pattern_(pattern), margin_(static_cast<int>(pattern.size())), limit_(ladder.detection_limit) {
    heights_.resize(ladder.heights.size() + 2 * pattern.size());
    std::ranges::copy(ladder.heights, heights_.begin() + margin_);
    weights_.resize(heights_.size());
    for (int i = 0; i < std::ssize(heights_); ++i) {
      const auto near = std::span(heights_).first(std::min<size_t>(i + 4, heights_.size())).subspan(std::max(i - 3, 0));
      const double neighbour = kNeighbourShare * std::ranges::max(near);
      const double own = heights_[i] > 0 ? ladder.height_scatter * heights_[i] : limit_ / 2;
      const double sulphur = i >= 2 ? kSulphurShare * heights_[i - 2] : 0;
      weights_[i] = 1 / (own * own + sulphur * sulphur + neighbour * neighbour + ladder.noise * ladder.noise);
    }
  }

  // Sets the amplitudes by coordinate descent. A rung without a peak only counts against a model above half the limit.
  ClusterFit Solve(std::vector<Cluster> clusters) {
    model_.assign(heights_.size(), 0);
    for (const Cluster& cluster : clusters) Add(cluster, cluster.amplitude);
    constexpr double kSettled = 1e-3;
    bool moving = true;
    for (size_t round = 0; moving && round < (clusters.size() == 1 ? 2 : 16); ++round) {
      moving = false;
      for (Cluster& cluster : clusters) {
        double slope = 0;
        double curvature = 0;
        for (size_t k = 0; k < pattern_.size(); ++k) {
          const size_t i = cluster.start + margin_ + k;
          const double miss = Miss(i);
          if (miss == 0 && heights_[i] == 0) continue;
          slope += weights_[i] * pattern_[k] * miss;
          curvature += weights_[i] * pattern_[k] * pattern_[k];
        }
        const double change = curvature > 0 ? std::max(slope / curvature, -cluster.amplitude) : 0;
        Add(cluster, change);
        cluster.amplitude += change;
        moving = moving || std::abs(change) > kSettled * cluster.amplitude;
      }
    }
    ClusterFit fit{.clusters = std::move(clusters)};
    for (size_t i = 0; i < heights_.size(); ++i) fit.chi_square += weights_[i] * Miss(i) * Miss(i);
    return fit;
  }

  // The best fit with one more cluster than `base`.
  ClusterFit Extend(const std::vector<Cluster>& base, int rungs) {
    // The monoisotopic peak of a large molecule is too faint to see, so it may lie before the ladder.
    const int apex = static_cast<int>(std::ranges::max_element(pattern_) - pattern_.begin());
    ClusterFit best{.chi_square = HUGE_VAL};
    for (int start = -apex; start < rungs; ++start) {
      if (std::ranges::find(base, start, &Cluster::start) != base.end()) continue;
      std::vector<Cluster> trial = base;
      trial.push_back({start, 0});
      ClusterFit fit = Solve(std::move(trial));
      if (fit.chi_square < best.chi_square) best = std::move(fit);
    }
    return best;
  }

 private:
  double Miss(size_t i) const {
    return heights_[i] > 0 ? heights_[i] - model_[i] : std::min(limit_ / 2 - model_[i], 0.0);
  }

  void Add(const Cluster& cluster, double amplitude) {
    for (size_t k = 0; k < pattern_.size(); ++k) model_[cluster.start + margin_ + k] += amplitude * pattern_[k];
  }

  std::span<const double> pattern_;
  int margin_;
  double limit_;
  std::vector<double> heights_;
  std::vector<double> weights_;
  std::vector<double> model_;
};

}  // namespace

double Cluster::HeightAt(int rung, std::span<const double> pattern) const {
  return rung >= start && rung - start < std::ssize(pattern) ? amplitude * pattern[rung - start] : 0;
}

ClusterFit FitClusters(const Ladder& ladder, std::span<const double> pattern) {
  Fitter fitter(ladder, pattern);
  const auto rungs = static_cast<int>(ladder.heights.size());
  ClusterFit fit = fitter.Extend({}, rungs);
  while (fit.chi_square > kWorthACluster && fit.clusters.size() < kMostClusters) {
    ClusterFit next = fitter.Extend(fit.clusters, rungs);
    if (next.clusters.empty()) break;
    // The first guess may sit between two real clusters: let the oldest move now that it has company.
    ClusterFit moved = fitter.Extend({next.clusters.begin() + 1, next.clusters.end()}, rungs);
    if (moved.chi_square < next.chi_square) next = std::move(moved);
    if (fit.chi_square - next.chi_square < kWorthACluster) break;
    fit = std::move(next);
  }
  std::erase_if(fit.clusters, [](const Cluster& cluster) { return cluster.amplitude <= 0; });
  return fit;
}

}  // namespace peakd
