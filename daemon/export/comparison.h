#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/geometry.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "daemon/science/stats/rank_sum.h"
#include "daemon/settings/compare_settings.h"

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
  std::vector<Column> features;
  std::vector<Sample> samples;
  Dense values;                                   // A row for each sample and a column for each feature.
  std::vector<bool> detected;                     // Laid out like the values.
  std::vector<std::vector<std::string>> quality;  // quality.tsv, with its headings.
  std::vector<std::string> warnings;
};

// The results. Samples and features are indices into the StudyTables that it was made from.
struct Comparison {
  struct Row {
    size_t feature = 0;
    double p = 0;  // NaN, like q, if it cannot be tested.
    double q = 0;
    double p_bonferroni = 0;
    double shift = 0;  // Positive if group A ranks higher.
    double mean_a = 0;
    double mean_b = 0;
    int detected_a = 0;
    int detected_b = 0;
  };

  std::vector<std::string> labels;  // Of every sample, in the chosen column.
  std::vector<size_t> group_a;
  std::vector<size_t> group_b;
  std::vector<Row> rows;  // By rising p.
  PHistogram histogram;
  std::vector<std::string> warnings;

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
};

// Throws UsageError if the column or a group does not exist.
// The same arguments give the same result. With no `proteins`, masses are not named.
Comparison CompareGroups(const StudyTables& tables, const CompareOptions& options, std::vector<Protein> proteins);

// Whether any feature is identified.
bool HasPeptides(const StudyTables& tables);

// A feature's mass as a singly protonated ion.
// An unknown charge counts as 1.
double SinglyCharged(const StudyTables::Column& feature);

}  // namespace peakd
