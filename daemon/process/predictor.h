#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/landmarks.h"
#include "daemon/science/stats/classifier.h"
#include "protocol/records.pb.h"

namespace peakd {

constexpr std::string_view kModelName = "model.json";
constexpr std::string_view kUnlikeAny = "unlike any";

// The text of model.json. `model` brings all but the classifier's numbers, and the names of its groups.
std::string ModelText(v1::SavedModel model, const Classifier& classifier);

// Gives spectra a group by a saved model. Each is aligned to the model's own columns and read at those, so the answer
// depends on no other spectrum of its study. Thread-safe.
class Predictor {
 public:
  // Throws InputError.
  explicit Predictor(const std::string& text);

  // A spectrum's intensities at the model's features. An LC-MS run has none.
  std::vector<double> Read(const Result& result) const;
  // For the mean of some such readings, of which there must be one.
  Classifier::Prediction Predict(std::span<const std::vector<double>> readings) const;

  const std::string& Nearest(const Classifier::Prediction& prediction) const;
  // The same, or kUnlikeAny.
  std::string Name(const Classifier::Prediction& prediction) const;
  const v1::SavedModel& model() const { return model_; }

 private:
  v1::SavedModel model_;
  Classifier classifier_;
  std::vector<Feature> columns_;
  std::vector<Landmark> landmarks_;
};

}  // namespace peakd
