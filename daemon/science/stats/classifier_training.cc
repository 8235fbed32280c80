#include "daemon/science/stats/classifier_training.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/vectors.h"
#include "daemon/science/stats/distributions.h"
#include "daemon/science/stats/shuffle.h"

namespace peakd {
namespace {

constexpr size_t kMostFolds = 10;

// Of some profiles, less an origin that keeps the sums small.
struct ProfileSums {
  std::vector<float> counts;             // By group.
  std::vector<std::vector<float>> sums;  // By group and feature.
  std::vector<float> squares;            // By feature.

  void Reset(size_t groups, size_t features) {
    counts.assign(groups, 0);
    sums.resize(groups);
    for (std::vector<float>& group : sums) group.assign(features, 0);
    squares.assign(features, 0);
  }
};

PEAKD_VECTORISED void AddProfile(std::span<const float> profile, const float* __restrict origin, float* __restrict sums,
                                 float* __restrict squares) {
  for (size_t j = 0; j < profile.size(); ++j) {
    const float value = profile[j] - origin[j];
    sums[j] += value;
    squares[j] += value * value;
  }
}

// The centroids and variances of what is in `all` and not in `left_out`. The shrinkage is left as the F of each
// feature.
PEAKD_VECTORISED void Summarise(const ProfileSums& all, const ProfileSums& left_out, std::span<const float> origin,
                                Classifier& classifier) {
  constexpr float kPooledShare =
      0.05F;  // Of the mean variance, so that a feature that is steady by chance does not rule.
  const size_t features = origin.size();
  classifier.centroids.resize(all.counts.size());
  classifier.shrinkage.assign(features, 0);
  classifier.variance.assign(features, 0);
  float* __restrict between = classifier.shrinkage.data();
  float* __restrict variance = classifier.variance.data();
  std::vector<float> totals(features);
  float samples = 0;
  const auto groups = static_cast<float>(all.counts.size());
  for (size_t k = 0; k < all.counts.size(); ++k) {
    const float count = all.counts[k] - left_out.counts[k];
    classifier.centroids[k].resize(features);
    samples += count;
    float* __restrict centroid = classifier.centroids[k].data();
    for (size_t j = 0; j < features; ++j) centroid[j] = all.sums[k][j] - left_out.sums[k][j];
    for (size_t j = 0; j < features; ++j) {
      totals[j] += centroid[j];
      between[j] += centroid[j] * centroid[j] / count;
    }
    for (size_t j = 0; j < features; ++j) centroid[j] = origin[j] + centroid[j] / count;
  }
  for (size_t j = 0; j < features; ++j)
    variance[j] = std::max(all.squares[j] - left_out.squares[j] - between[j], 0.0F) / std::max(samples - groups, 1.0F);
  const float pooled = std::max(static_cast<float>(Sum(classifier.variance)) / static_cast<float>(features), 1e-4F);
  for (size_t j = 0; j < features; ++j) {
    variance[j] += kPooledShare * (pooled - variance[j]);
    between[j] = (between[j] - totals[j] * totals[j] / samples) / ((groups - 1) * variance[j]);
  }
}

// The best feature is always kept.
PEAKD_VECTORISED void Shrink(std::span<float> ratios, float threshold) {
  threshold = std::max(std::min(threshold, 0.9F * Tallest(ratios)), 1e-3F);
  for (float& ratio : ratios) ratio = 1 - threshold / std::max(ratio, threshold);
}

class CrossValidator {
 public:
  CrossValidator(std::span<const std::vector<float>> profiles, const Layout& layout, uint64_t seed)
      : profiles_(profiles), groups_(layout.GroupCount()), origin_(profiles[0].size()), order_(profiles.size()) {
    for (const std::vector<float>& profile : profiles) {
      for (size_t j = 0; j < profile.size(); ++j) origin_[j] += profile[j] / static_cast<float>(profiles.size());
    }
    // Chance alone takes one feature in twenty past the threshold, and never more than about ten.
    const int freedom = static_cast<int>(groups_) - 1;
    threshold_ = static_cast<float>(
        ChiSquareAbove(std::min(0.05, 10.0 / static_cast<double>(origin_.size())), freedom) / freedom);
    std::mt19937_64 engine(seed);
    std::iota(order_.begin(), order_.end(), 0);
    Shuffle(order_, engine);
    std::vector<std::vector<size_t>> blocks = layout.ByBlock();
    Shuffle(blocks, engine);
    block_folds_.resize(std::min(blocks.size(), kMostFolds));
    for (size_t b = 0; b < blocks.size(); ++b)
      std::ranges::copy(blocks[b], std::back_inserter(block_folds_[b % kMostFolds]));
    for (uint32_t group = 0; group < groups_; ++group) {
      const auto has_it = [&](const std::vector<size_t>& fold) {
        return std::ranges::any_of(fold, [&](size_t i) { return layout.groups[i] == group; });
      };
      if (std::ranges::count_if(block_folds_, has_it) < 2) block_folds_.clear();
    }
  }

  bool by_block() const { return !block_folds_.empty(); }

  // Calls `visit(sample, fold, classifier, evidence)` for each sample, with the classifier from the other folds.
  // Returns the balanced accuracy.
  template <typename Visit>
  double Run(const Labelling& labels, const Visit& visit) {
    const std::vector<std::vector<size_t>> folds = block_folds_.empty() ? EvenFolds(labels) : block_folds_;
    all_.Reset(groups_, origin_.size());
    for (size_t i = 0; i < labels.size(); ++i) Add(i, labels[i], all_);
    double accuracy = 0;
    for (size_t fold = 0; fold < folds.size(); ++fold) {
      left_out_.Reset(groups_, origin_.size());
      std::vector<std::span<const float>> held;
      held.reserve(folds[fold].size());
      for (const size_t i : folds[fold]) {
        Add(i, labels[i], left_out_);
        held.emplace_back(profiles_[i]);
      }
      const std::vector<std::vector<double>> evidence = Fit().Evidence(held);
      for (size_t k = 0; k < held.size(); ++k) {
        const size_t i = folds[fold][k];
        if (std::ranges::max_element(evidence[k]) == evidence[k].begin() + labels[i])
          accuracy += 1.0 / all_.counts[labels[i]];
        visit(i, fold, classifier_, evidence[k]);
      }
    }
    return accuracy / static_cast<double>(groups_);
  }

  // From all samples, with the labels of the last run.
  const Classifier& Whole() {
    left_out_.Reset(groups_, origin_.size());
    return Fit();
  }

 private:
  void Add(size_t sample, uint32_t group, ProfileSums& to) const {
    ++to.counts[group];
    AddProfile(profiles_[sample], origin_.data(), to.sums[group].data(), to.squares.data());
  }

  const Classifier& Fit() {
    Summarise(all_, left_out_, origin_, classifier_);
    Shrink(classifier_.shrinkage, threshold_);
    return classifier_;
  }

  std::vector<std::vector<size_t>> EvenFolds(const Labelling& labels) const {
    std::vector<size_t> order = order_;
    std::ranges::stable_sort(order, {}, [&](size_t i) { return labels[i]; });
    std::vector<std::vector<size_t>> folds(std::min(order.size(), kMostFolds));
    for (size_t i = 0; i < order.size(); ++i) folds[i % kMostFolds].push_back(order[i]);
    return folds;
  }

  std::span<const std::vector<float>> profiles_;
  size_t groups_;
  std::vector<float> origin_;
  float threshold_ = 0;
  std::vector<size_t> order_;
  std::vector<std::vector<size_t>> block_folds_;
  ProfileSums all_;
  ProfileSums left_out_;
  Classifier classifier_;
};

// The factor under which the held-out evidence gives the best probabilities. As in Platt (1999), each label is taken
// to be wrong with a small chance, or a study without a miss would claim certainty.
double BestSharpness(std::span<const std::vector<double>> evidence, const Labelling& labels) {
  const double doubt = 1 / static_cast<double>(labels.size() + 2);
  double best = 1;
  double least_loss = HUGE_VAL;
  for (int step = 0; step <= 80; ++step) {
    const double sharpness = std::exp2(-step / 4.0);
    double loss = 0;
    for (size_t i = 0; i < labels.size(); ++i) {
      const double right = std::clamp(GroupProbabilities(evidence[i], sharpness)[labels[i]], 1e-12, 1 - 1e-12);
      loss -= (1 - doubt) * std::log(right) + doubt * std::log(1 - right);
    }
    if (loss < least_loss) std::tie(best, least_loss) = std::pair(sharpness, loss);
  }
  return best;
}

// From how far held-out samples lay from their own groups. It leaves room for a single spectrum, which strays further
// than a sample's mean, and for another day.
double ReachOf(std::vector<double> distances) {
  return std::max({2.2 * Quantile(distances, 0.5), 1.3 * Quantile(distances, 0.95), 1.0});
}

}  // namespace

TrainedClassifier TrainClassifier(std::span<const std::vector<float>> profiles, const Layout& layout,
                                  size_t permutations, uint64_t seed) {
  CrossValidator validator(profiles, layout, seed);
  TrainedClassifier trained{.held_out = std::vector<TrainedClassifier::HeldOut>(profiles.size()),
                            .by_block = validator.by_block()};
  std::vector<std::vector<double>> evidence(profiles.size());
  std::vector<double> own_distances;
  trained.balanced_accuracy = validator.Run(
      layout.groups, [&](size_t i, size_t fold, const Classifier& classifier, const std::vector<double>& for_groups) {
        const size_t group = std::ranges::max_element(for_groups) - for_groups.begin();
        trained.held_out[i] = {fold, {group, 0, classifier.Distance(profiles[i], group)}};
        trained.folds = std::max(trained.folds, fold + 1);
        evidence[i] = for_groups;
        own_distances.push_back(classifier.Distance(profiles[i], layout.groups[i]));
      });
  Classifier& classifier = trained.classifier = validator.Whole();
  classifier.sharpness = BestSharpness(evidence, layout.groups);
  classifier.reach = ReachOf(std::move(own_distances));
  for (size_t i = 0; i < profiles.size(); ++i) {
    TrainedClassifier::HeldOut& held = trained.held_out[i];
    held.probabilities = GroupProbabilities(evidence[i], classifier.sharpness);
    held.prediction.score = held.probabilities[held.prediction.group];
    held.prediction.distance /= classifier.reach;
  }

  const std::vector<Labelling> labellings = layout.Labellings(permutations, seed);
  double as_good = 1;
  for (const Labelling& labels : std::span(labellings).subspan(1)) {
    const double accuracy = validator.Run(labels, [](const auto&... /*unused*/) {});
    trained.shuffled_accuracy += accuracy / static_cast<double>(permutations);
    as_good += accuracy >= trained.balanced_accuracy - 1e-9 ? 1 : 0;
  }
  trained.p = as_good / static_cast<double>(labellings.size());
  return trained;
}

}  // namespace peakd
