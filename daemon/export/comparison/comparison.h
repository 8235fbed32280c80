#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "daemon/export/comparison/design.h"
#include "daemon/export/comparison/study_tables.h"
#include "daemon/science/stats/classifier_training.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/effects.h"
#include "daemon/science/stats/geometry.h"
#include "daemon/science/stats/p_histogram.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "daemon/science/stats/relatives.h"
#include "daemon/settings/compare_settings.h"

namespace peakd {

// The results. Samples and features are indices into the StudyTables that it was made from.
struct Comparison {
  // One feature on one side of the design.
  struct Side {
    uint32_t group = 0;  // Of several groups, that which ranks highest (A) or lowest (B).
    double mean = NAN;
    int detected = 0;
    int samples = 0;
  };

  struct Row {
    size_t feature = 0;
    bool counted = true;  // It has enough detections.
    double p = NAN;       // NaN if it cannot be tested.
    double q = NAN;       // NaN too, like the next, if it is not counted.
    double p_bonferroni = NAN;
    double p_shuffled = NAN;  // Where ties put the approximation in doubt.
    double shift = 0;         // Positive if A ranks higher; 0 with several groups. For a trend, the rank correlation.
    double p_any = NAN;       // For a trend: whether its groups differ in any way.
    double q_any = NAN;
    std::array<Side, 2> sides;
    Interval ratio;
    Interval auc;
    std::optional<Relative> relative;

    // What it is ranked and adjusted by.
    double safe_p() const { return p_shuffled > p ? p_shuffled : p; }
    bool differs() const { return q <= 0.05; }
  };

  // Whether the profile tells the groups apart.
  struct Separation {
    std::vector<std::string> groups;  // Those with enough samples. A trend with few samples to a value has its sides.
    Layout layout;
    std::vector<size_t> features;
    TrainedClassifier trained;
    std::vector<Interval> auc;  // For each group against the others, from its held-out probability.
  };

  Design design;
  int least_detections = 0;
  std::vector<Row> rows;  // The counted ones first, and each part by rising p.
  PHistogram histogram;
  std::optional<Separation> separation;

  // Of all samples, with no regard to their groups.
  Dendrogram sample_tree;
  Components components;
  std::vector<size_t> clustered;  // Features.
  Dense standardised;             // A row for each of those.
  Dendrogram feature_tree;

  std::vector<Protein> proteins;  // Those that were searched.
  std::vector<size_t> queries;    // Rows, by rising MH+.
  std::vector<ProteinHit> hits;

  std::vector<ProteinChange> changes;  // In place of those, where the features have peptides.

  // 0 for A, 1 for B, and nothing for a group that is neither.
  std::optional<size_t> SideOf(const Row& row, uint32_t group) const;
  const std::string& SideName(const Row& row, size_t side) const;
};

// Throws UsageError as MakeDesign does.
// The same arguments give the same result. With no `proteins`, masses are not named.
Comparison CompareGroups(const StudyTables& tables, const CompareOptions& options, std::vector<Protein> proteins);

// Whether any feature is identified.
bool HasPeptides(const StudyTables& tables);

// A feature's mass as a singly protonated ion.
// An unknown charge counts as 1.
double SinglyCharged(const StudyTables::Column& feature);

}  // namespace peakd
