#pragma once

#include <span>
#include <vector>

namespace peakd {

// How strong a sample is: the squared mean of the roots, which follows neither its few tall peaks nor its many empty
// cells.
double ProfileLevel(std::span<const double> intensities);

// A sample's intensities as a classifier takes them: the logarithm of each one's share of the sample's own level, so
// that it does not matter how much was spotted or how the study was normalised. What is missing counts as 0.
std::vector<float> LogProfile(std::span<const double> intensities);

// Diagonal LDA with shrunken centroids, after Tibshirani et al. (2002): each feature's differences between the
// groups are shrunk, most of them to nothing. All groups are taken to be equally likely. See classifier_training.h.
struct Classifier {
  struct Prediction {
    size_t group = 0;     // The likeliest.
    double score = 0;     // Its probability among the known groups.
    double distance = 0;  // From that group, as a share of `reach`.

    bool unlike_any() const { return distance > 1; }
  };

  std::vector<std::vector<float>> centroids;  // For each group, before shrinking.
  std::vector<float> variance;                // For each feature, within groups.
  std::vector<float> shrinkage;               // For each feature, the share of its differences that is kept.
  double reach = 1;                           // The distance up to which a sample is like a group.
  double sharpness = 1;  // Features are not independent, so their evidence counts by this factor only.

  // For each profile and group, the log-likelihood but for a constant.
  std::vector<std::vector<double>> Evidence(std::span<const std::span<const float>> profiles) const;
  // The root mean square over all features, in standard deviations.
  double Distance(std::span<const float> profile, size_t group) const;
  Prediction Predict(std::span<const float> profile) const;
};

// From the evidence for each group.
std::vector<double> GroupProbabilities(std::vector<double> evidence, double sharpness);

}  // namespace peakd
