#include "daemon/science/stats/classifier.h"

#include <algorithm>
#include <cmath>

namespace peakd {

double ProfileLevel(std::span<const double> intensities) {
  double roots = 0;
  for (const double value : intensities) roots += value > 0 ? std::sqrt(value) : 0;
  return std::pow(roots / static_cast<double>(intensities.size()), 2);
}

std::vector<float> LogProfile(std::span<const double> intensities) {
  constexpr double kOffset = 0.3;  // Keeps the noise of weak cells from ruling.
  const double level = ProfileLevel(intensities);
  std::vector<float> profile;
  profile.reserve(intensities.size());
  for (const double value : intensities)
    profile.push_back(static_cast<float>(std::log(kOffset + (value > 0 ? value / level : 0))));
  return profile;
}

std::vector<std::vector<double>> Classifier::Evidence(std::span<const std::span<const float>> profiles) const {
  std::vector evidence(profiles.size(), std::vector<double>(centroids.size()));
  for (size_t j = 0; j < shrinkage.size(); ++j) {
    if (shrinkage[j] == 0) continue;
    double middle = 0;
    for (const std::vector<float>& centroid : centroids) middle += centroid[j];
    middle /= static_cast<double>(centroids.size());
    for (size_t k = 0; k < centroids.size(); ++k) {
      const double offset = shrinkage[j] * (centroids[k][j] - middle);
      const double weight = offset / variance[j];
      for (size_t i = 0; i < profiles.size(); ++i) evidence[i][k] += (profiles[i][j] - middle - offset / 2) * weight;
    }
  }
  return evidence;
}

double Classifier::Distance(std::span<const float> profile, size_t group) const {
  double sum = 0;
  for (size_t j = 0; j < profile.size(); ++j) sum += std::pow(profile[j] - centroids[group][j], 2) / variance[j];
  return std::sqrt(sum / static_cast<double>(profile.size()));
}

Classifier::Prediction Classifier::Predict(std::span<const float> profile) const {
  const std::vector<double> probabilities = GroupProbabilities(Evidence({&profile, 1})[0], sharpness);
  const size_t group = std::ranges::max_element(probabilities) - probabilities.begin();
  return {group, probabilities[group], Distance(profile, group) / reach};
}

std::vector<double> GroupProbabilities(std::vector<double> evidence, double sharpness) {
  const double most = std::ranges::max(evidence);
  double total = 0;
  for (double& value : evidence) total += value = std::exp(sharpness * (value - most));
  for (double& value : evidence) value /= total;
  return evidence;
}

}  // namespace peakd
