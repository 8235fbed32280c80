#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/settings/qc_rules.h"
#include "daemon/settings/run_rules.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/table_rules.h"

namespace peakd {

class Predictor;

// What the configuration says about a study. Apart from the method in `settings`, it can change at any time.
struct StudyRules {
  Settings settings;  // Complete, with files of masses read.
  TableRules tables;
  std::string pattern;  // samples.pattern.
  QcRules qc;
  std::optional<v1::FeatureSet> features;  // To use in place of the study's own. A tolerance of 0 means the study's.
  RunRules runs;
  std::shared_ptr<const Predictor> predictor;  // Null without predict.model.
  bool puts_off_columns = false;  // Nobody looks while spectra come in, so they are formed once this is cleared.
};

}  // namespace peakd
