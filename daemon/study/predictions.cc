#include "daemon/study/predictions.h"

#include <fmt/format.h>

#include "daemon/process/predictor.h"
#include "daemon/settings/settings.h"

namespace peakd {
namespace {

// The keys in which the study's method is not the model's. Those of the columns do not count: the model has its own.
std::vector<std::string> OtherMethodKeys(const StudyView& view, const v1::SavedModel& model) {
  const Settings own = MethodOf(view.edition.record());
  std::vector<std::string> keys;
  for (const auto& [key, values] : FromList(model.method())) {
    const bool of_columns = key.starts_with("matrix.") && key != "matrix.method";
    if (!of_columns && own.contains(key) && own.at(key) != values) keys.push_back(key);
  }
  return keys;
}

}  // namespace

StudyPredictions PredictSamples(const StudyView& view, const Roster& roster) {
  const Predictor* predictor = view.state->rules->predictor.get();
  StudyPredictions all;
  if (predictor == nullptr) return all;
  for (const Roster::Sample* sample : roster.MatrixSamples()) {
    std::vector<std::vector<double>> readings;
    for (const size_t entry : sample->replicates) {
      Result result = view.edition.Load(roster.entries[entry].spectrum);
      result.background = view.edition.store().Get(keys::Background(view.edition.number(), result.spectrum.id()));
      if (readings.emplace_back(predictor->Read(result)).empty())
        return {.warnings = {"groups cannot be predicted for LC-MS runs; leave predict.model out"}};
    }
    const Classifier::Prediction prediction = predictor->Predict(readings);
    all.samples.push_back({sample, predictor->Name(prediction), predictor->Nearest(prediction), prediction});
  }
  for (const std::string& doubt : predictor->model().doubts()) all.warnings.push_back(doubt + "; see its report");
  if (const auto keys = OtherMethodKeys(view, predictor->model()); !keys.empty()) {
    all.warnings.push_back(fmt::format(
        "the model was made with another {}, so its predictions may be wrong; use the same", fmt::join(keys, ", ")));
  }
  if (!all.samples.empty() && predictor->model().kind() != view.edition.membership().kind)
    all.warnings.emplace_back(
        "the model was made from another kind of data, so its predictions may be wrong; check predict.model");
  return all;
}

void AddPrediction(const StudyRules& rules, const Result& result, v1::Event& event) {
  const std::vector<double> reading = rules.predictor ? rules.predictor->Read(result) : std::vector<double>();
  if (reading.empty()) return;
  const Classifier::Prediction prediction = rules.predictor->Predict({&reading, 1});
  event.set_predicted(rules.predictor->Name(prediction));
  if (!prediction.unlike_any()) event.set_score(prediction.score);
}

}  // namespace peakd
