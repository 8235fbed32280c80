#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/dense.h"
#include "daemon/settings/settings.h"

namespace peakd {

// What a comparison needs of a snapshot.
struct StudyTables {
  struct Column {
    std::string name;
    double mz = 0;
    int charge = 0;
    // For LC-MS runs.
    std::optional<double> retention_s;
    std::string peptide;
    std::string sequence;
    std::string protein;
  };

  struct Sample {
    std::string name;
    std::map<std::string, std::string> labels;  // The group and the sheet's columns.
    std::string day;
    std::string plate;
  };

  std::string study;
  std::string created;
  std::optional<Tolerance> tolerance;
  v1::Kind kind = v1::KIND_UNSPECIFIED;
  Settings settings;
  std::vector<Column> features;
  std::vector<Sample> samples;
  Dense values;                                   // A row for each sample and a column for each feature.
  std::vector<bool> detected;                     // Laid out like the values.
  bool counts_peaks = false;                      // Otherwise whatever is above 0 passes for detected.
  std::vector<std::vector<std::string>> quality;  // quality.tsv, with its headings.
  std::vector<std::string> warnings;
};

}  // namespace peakd
