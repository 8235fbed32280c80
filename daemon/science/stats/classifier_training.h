#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "daemon/science/stats/classifier.h"
#include "daemon/science/stats/layout.h"

namespace peakd {

// A classifier, and how it did on samples that had no part in choosing or weighing its features.
struct TrainedClassifier {
  struct HeldOut {
    size_t fold = 0;
    Classifier::Prediction prediction;
    std::vector<double> probabilities;  // For each group.
  };

  Classifier classifier;          // From all samples.
  std::vector<HeldOut> held_out;  // For each sample.
  size_t folds = 0;
  bool by_block = false;
  double balanced_accuracy = 0;  // The mean over the groups of the share that is predicted rightly.
  double shuffled_accuracy = 0;  // Its mean with shuffled labels.
  double p = 1;                  // Share of the labellings, the real one included, that do as well.
};

// There is a profile for each sample of the layout, and at least three in each group. Up to ten folds keep each block
// together, unless a group would then lie in one fold alone; otherwise they spread each group evenly. Everything is
// done anew for each shuffle.
//
// A feature's differences are shrunk by 1 - t / F, where F is its ratio of variances between and within groups. The
// threshold t follows from the numbers of groups and features alone, so there is nothing to tune.
TrainedClassifier TrainClassifier(std::span<const std::vector<float>> profiles, const Layout& layout,
                                  size_t permutations, uint64_t seed);

}  // namespace peakd
