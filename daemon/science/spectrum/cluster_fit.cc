#include "daemon/science/spectrum/cluster_fit.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

// Beside its own scatter, a height strays by a share of the tallest neighbour, and by the sulphur of the peak two
// below.
constexpr double kNeighbourShare = 0.015;
constexpr double kSulphurShare = 0.05;
constexpr double kCrowdedScatter = 0.3;
constexpr double kWorthACluster = 14;  // Fall in chi-square.
constexpr size_t kMostClusters = 6;

class Fitter {
 public:
  Fitter(const Ladder& ladder, std::span<const double> pattern)
      : pattern_(pattern),
        margin_(static_cast<int>(pattern.size())),
        rungs_(ladder.heights.size() + 2 * pattern.size()) {
    const auto height = [&](int i) {
      return i >= margin_ && i - margin_ < std::ssize(ladder.heights) ? ladder.heights[i - margin_] : 0;
    };
    for (int i = 0; i < std::ssize(rungs_); ++i) {
      double tallest = 0;
      for (int near = i - 3; near <= i + 3; ++near) tallest = std::max(tallest, height(near));
      const double neighbour = kNeighbourShare * tallest;
      const bool seen = height(i) > 0;
      const bool crowded = seen && !ladder.crowded.empty() && ladder.crowded[i - margin_];
      const double scatter = crowded ? kCrowdedScatter : ladder.height_scatter;
      const double own = seen ? scatter * height(i) : ladder.detection_limit / 2;
      const double sulphur = kSulphurShare * height(i - 2);
      const double hidden = own + (i + pattern.size() >= rungs_.size() ? ladder.cover : 0);
      rungs_[i] = {seen ? height(i) : hidden, seen ? HUGE_VAL : 0,
                   1 / (own * own + sulphur * sulphur + neighbour * neighbour + ladder.noise * ladder.noise)};
    }
  }

  // The best fit with one more cluster than `base`.
  ClusterFit Extend(std::vector<Cluster> base, int rungs) {
    // Each trial begins with the same round over the others.
    left_.resize(rungs_.size());
    std::ranges::transform(rungs_, left_.begin(), &Rung::height);
    for (const Cluster& cluster : base) Add(cluster, cluster.amplitude);
    const bool moving = Descend(base);
    left_by_base_ = left_;
    // The monoisotopic peak of a large molecule is too faint to see, so it may lie before the ladder.
    const int apex = static_cast<int>(std::ranges::max_element(pattern_) - pattern_.begin());
    const auto attempt = [&](int start, int rounds) {
      left_ = left_by_base_;
      trial_ = base;
      trial_.push_back({start, 0});
      bool unsettled = Descend(std::span(trial_).last(1)) || moving;
      for (int round = 1; unsettled && round < rounds; ++round) unsettled = Descend(trial_);
      double chi_square = 0;
      for (size_t i = 0; i < rungs_.size(); ++i) chi_square += rungs_[i].weight * Miss(i) * Miss(i);
      return chi_square;
    };
    // Two rounds show which places are worth the rest.
    constexpr ptrdiff_t kFinalists = 3;
    places_.clear();
    for (int start = -apex; start < rungs; ++start) {
      if (std::ranges::find(base, start, &Cluster::start) == base.end()) places_.emplace_back(attempt(start, 2), start);
    }
    const ptrdiff_t finalists = std::min(base.empty() ? 1 : kFinalists, std::ssize(places_));
    std::ranges::partial_sort(places_, places_.begin() + finalists);
    ClusterFit best{.chi_square = HUGE_VAL};
    for (const auto& place : std::span(places_).first(finalists)) {
      const double chi_square = attempt(place.second, base.empty() ? 2 : 16);
      if (chi_square < best.chi_square) best = {trial_, chi_square};
    }
    return best;
  }

 private:
  // One without a peak only counts against a model above half the limit.
  struct Rung {
    double height = 0;
    double largest_miss = 0;
    double weight = 0;
  };

  double Miss(size_t i) const { return std::min(left_[i], rungs_[i].largest_miss); }

  void Add(const Cluster& cluster, double amplitude) {
    for (size_t k = 0; k < pattern_.size(); ++k) left_[cluster.start + margin_ + k] -= amplitude * pattern_[k];
  }

  // One round of coordinate descent on the amplitudes. Returns whether any still moves.
  bool Descend(std::span<Cluster> clusters) {
    constexpr double kSettled = 1e-3;
    bool moving = false;
    for (Cluster& cluster : clusters) {
      double slope = 0;
      double curvature = 0;
      for (size_t k = 0; k < pattern_.size(); ++k) {
        const size_t i = cluster.start + margin_ + k;
        const double weight = left_[i] < rungs_[i].largest_miss ? rungs_[i].weight * pattern_[k] : 0;
        slope += weight * left_[i];
        curvature += weight * pattern_[k];
      }
      const double change = curvature > 0 ? std::max(slope / curvature, -cluster.amplitude) : 0;
      Add(cluster, change);
      cluster.amplitude += change;
      moving = moving || std::abs(change) > kSettled * cluster.amplitude;
    }
    return moving;
  }

  std::span<const double> pattern_;
  int margin_;
  std::vector<Rung> rungs_;
  std::vector<double> left_;  // Each rung's height, less the model.
  std::vector<double> left_by_base_;
  std::vector<Cluster> trial_;
  std::vector<std::pair<double, int>> places_;  // Chi-square and start.
};

// How a rung compares with what the lower ones give it.
struct Excess {
  double height = 0;
  double allowed = 0;  // By scatter, sulphur or potassium, and noise.
};

Excess ExcessAt(int rung, const Ladder& ladder, const PatternFit& fit, double allowed_share, double sulphur_share) {
  double expected = 0;
  double tail = 0;
  for (const Cluster& cluster : fit.clusters) {
    if (cluster.start == rung) return {};
    if (cluster.HeightAt(rung, fit.pattern) == 0) continue;
    // The fit has been lifted by the very peak in question, so go by the cluster's first.
    const double first = cluster.start >= 0 ? ladder.heights[cluster.start] : 0;
    if (first > 0 && ladder.crowded[cluster.start]) return {};
    const double amplitude = first > 0 ? std::min(first / fit.pattern[0], 1.2 * cluster.amplitude) : cluster.amplitude;
    expected += amplitude * fit.pattern[rung - cluster.start];
    tail += std::max(sulphur_share * cluster.HeightAt(rung - 2, fit.pattern), kNeighbourShare * amplitude);
  }
  if (expected == 0 || ladder.crowded[rung]) return {};
  return {ladder.heights[rung] - expected, std::hypot(allowed_share * expected, tail, 4 * ladder.noise)};
}

// Starts a cluster at each rung that stands far above both the pattern and averagine.
void AddOutstanding(const Ladder& ladder, double mass, double richness, PatternFit& fit) {
  const double allowed_share = std::max((1.3 + 2 * ladder.height_scatter) / richness - 1, 2 * ladder.height_scatter);
  const double sulphur_share = 0.045 * (1 + mass / 750);  // Of one atom, and one more in each 750 Da.
  Excess before;
  for (int rung = 1; rung < std::ssize(ladder.heights); ++rung) {
    Excess excess = ExcessAt(rung, ladder, fit, allowed_share, sulphur_share);
    // It may be the isotope of a compound that only just hid in the rung before.
    if (excess.height > excess.allowed && before.height > before.allowed / 2) {
      fit.clusters.push_back({rung - 1, before.height / fit.pattern[0]});
      const Excess left = ExcessAt(rung, ladder, fit, allowed_share, sulphur_share);
      if (left.height < excess.height / 2) {
        excess = left;
      } else {
        fit.clusters.pop_back();
      }
    }
    before = excess;
    if (excess.height <= excess.allowed) continue;
    fit.clusters.push_back({rung, excess.height / fit.pattern[0]});
    before = {};
  }
}

// What the seed and its neighbour show, within what organic compounds have: from nucleotides to sterols, and above
// 1,000 Da from glycans to fats.
std::optional<double> OwnRichness(const Ladder& ladder, int seed, double mass) {
  const double heavy = std::clamp((mass - 400) / 600, 0.0, 1.0);
  const double least = std::lerp(0.4, 0.65, heavy);
  const double most = std::lerp(1.6, 1.3, heavy);
  const std::vector<double>& heights = ladder.heights;
  const int first = seed > 0 && heights[seed - 1] * most * AveragineRatio(mass) > heights[seed] ? seed - 1 : seed;
  if (first + 1 == std::ssize(heights) || heights[first + 1] == 0) return std::nullopt;
  return std::clamp(heights[first + 1] / heights[first] / AveragineRatio(mass), least, most);
}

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

PatternFit FitAnyComposition(const Ladder& ladder, int seed, double mass, double richness) {
  PatternFit best;
  double least_cost = HUGE_VAL;
  const auto consider = [&](double candidate, double penalty) {
    std::vector<double> pattern = AveraginePattern(mass * candidate);
    ClusterFit fit = FitClusters(ladder, pattern);
    const double cost = fit.chi_square + kWorthACluster * static_cast<double>(fit.clusters.size()) + penalty;
    if (cost >= least_cost) return;
    best = {std::move(pattern), std::move(fit.clusters)};
    least_cost = cost;
    richness = candidate;
  };
  consider(richness, 0);
  // In a heavier ion a richer pattern looks like a shifted one, and the first peak is too faint to judge others by.
  constexpr double kHeaviestOfOwnComposition = 3000;
  if (mass > kHeaviestOfOwnComposition) return best;
  constexpr double kWorthAComposition = 4;
  const double own = OwnRichness(ladder, seed, mass).value_or(richness);
  if (own > 1.3 * richness) {
    consider(own, 0);  // Or its isotope would stand out as a compound.
  } else if (own != richness && least_cost > kWorthACluster + kWorthAComposition) {
    consider(own, kWorthAComposition);
  }
  AddOutstanding(ladder, mass, richness, best);
  return best;
}

}  // namespace peakd
