#pragma once

#include <string>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/stats/classifier.h"
#include "daemon/settings/study_rules.h"
#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"
#include "protocol/events.pb.h"

// What the study's predict.model makes of its spectra. Without one, these give nothing.
namespace peakd {

struct SamplePrediction {
  const Roster::Sample* sample = nullptr;
  std::string predicted;  // The nearest group, or "unlike any".
  std::string nearest;
  Classifier::Prediction figures;
};

struct StudyPredictions {
  std::vector<SamplePrediction> samples;  // Those in the matrix. The roster must outlive them.
  std::vector<std::string> warnings;
};

StudyPredictions PredictSamples(const StudyView& view, const Roster& roster);

// For one spectrum by itself.
void AddPrediction(const StudyRules& rules, const Result& result, v1::Event& event);

}  // namespace peakd
