#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/export/comparison/comparison.h"

namespace peakd {

// Trains and tries a classifier on the counted features. Nothing unless two groups have three samples each.
std::optional<Comparison::Separation> Separate(const StudyTables& tables, const CompareOptions& options,
                                               const Comparison& comparison);

// How many held-out samples of each group (rows) were taken for each (columns).
Dense ConfusionOf(const Comparison::Separation& separation);

struct RocPoint {
  double score = 0;  // The least held-out probability that counts as the group.
  double sensitivity = 0;
  double specificity = 1;
};

// For one group against the others, by falling score.
std::vector<RocPoint> RocCurve(const Comparison::Separation& separation, size_t group);

// The text of model.json, for a comparison with a classifier. Nothing if new spectra could not be read as these were:
// for LC-MS runs, for counts, or without the snapshot's manifest.
std::optional<std::string> SavedModelText(const StudyTables& tables, const CompareOptions& options,
                                          const Comparison& comparison);

}  // namespace peakd
