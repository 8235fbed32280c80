#include "daemon/export/comparison/comparison_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/export/comparison/findings.h"
#include "daemon/export/comparison/report.h"
#include "daemon/export/comparison/separation.h"
#include "daemon/export/snapshot.h"
#include "daemon/process/predictor.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"
#include "protocol/tsv.h"

namespace peakd {
namespace {

constexpr int kExact = 15;  // Significant digits.

std::string_view DirectionWord(double shift) { return shift == 0 ? "" : (shift > 0 ? "up" : "down"); }

std::string Tests(const StudyTables& tables, const Comparison& comparison) {
  const bool several = comparison.design.question == Design::Question::kSeveralGroups;
  const bool trend = comparison.design.question == Design::Question::kTrend;
  TsvRows rows;
  rows.Texts({"feature", "mz", "p", "q", "p_bonferroni", "direction", "higher_in", "mean_a", "mean_b", "ratio",
              "detected_a", "detected_b", "exclusive", "rt", "peptide", "protein"});
  rows.Texts({"counted", "lower_in", "ratio_low", "ratio_high", "auc", "auc_low", "auc_high", "related_to", "relation",
              "p_shuffled"});
  if (trend) rows.Texts({"correlation", "p_any", "q_any"});
  rows.EndRow();
  for (const Comparison::Row& row : comparison.rows) {
    const auto side = [&](bool a, bool b) { return a == b ? "" : comparison.SideName(row, a ? 0 : 1); };
    const auto& [a, b] = row.sides;
    const double shift = several && !std::isnan(row.p) ? 1 : row.shift;
    const StudyTables::Column& feature = tables.features[row.feature];
    rows.Text(feature.name).Mz(feature.mz).Number(row.p, kExact).Number(row.q, kExact).Number(row.p_bonferroni, kExact);
    rows.Text(DirectionWord(row.shift)).Text(side(shift > 0, shift < 0));
    rows.Number(a.mean, 9).Number(b.mean, 9).Number(row.ratio.value, 9).Integer(a.detected).Integer(b.detected);
    rows.Text(several ? "" : side(a.detected > 0, b.detected > 0))
        .Number(feature.retention_s)
        .Texts({feature.peptide, feature.protein});
    rows.Integer(row.counted ? 1 : 0).Text(side(shift<0, shift> 0));
    for (const double value : {row.ratio.low, row.ratio.high, row.auc.value, row.auc.low, row.auc.high})
      rows.Number(value, 12);
    rows.Text(row.relative ? tables.features[row.relative->parent].name : "")
        .Text(row.relative ? row.relative->form : "");
    rows.Number(row.p_shuffled);
    if (trend) rows.Number(row.shift, 12).Number(row.p_any, kExact).Number(row.q_any, kExact);
    rows.EndRow();
  }
  return rows.Take();
}

std::string SeparationTable(const Comparison::Separation& separation) {
  const TrainedClassifier& trained = separation.trained;
  TsvRows rows;
  rows.Texts({"balanced_accuracy", "shuffled_accuracy", "p", "auc", "samples", "groups", "folds", "features"}).EndRow();
  double auc = 0;
  for (const Interval& one : separation.auc) auc += one.value / static_cast<double>(separation.auc.size());
  rows.Number(trained.balanced_accuracy).Number(trained.shuffled_accuracy).Number(trained.p).Number(auc, 12);
  rows.Integer(std::ssize(trained.held_out))
      .Integer(std::ssize(separation.groups))
      .Integer(static_cast<int64_t>(trained.folds));
  rows.Integer(std::ranges::count_if(trained.classifier.shrinkage, [](float share) { return share > 0; })).EndRow();
  return rows.Take();
}

std::string HeldOutTable(const StudyTables& tables, const Comparison::Separation& separation) {
  TsvRows rows;
  rows.Texts({"sample", "group", "fold", "predicted", "score", "distance"}).EndRow();
  for (size_t i = 0; i < separation.layout.rows.size(); ++i) {
    const TrainedClassifier::HeldOut& held = separation.trained.held_out[i];
    rows.Texts({tables.samples[separation.layout.rows[i]].name, separation.groups[separation.layout.groups[i]]});
    rows.Integer(static_cast<int64_t>(held.fold) + 1).Text(separation.groups[held.prediction.group]);
    rows.Number(held.prediction.score, kExact).Number(held.prediction.distance, 4).EndRow();
  }
  return rows.Take();
}

std::string ConfusionTable(const Comparison::Separation& separation) {
  const Dense counts = ConfusionOf(separation);
  TsvRows rows;
  rows.Texts({"group", "predicted", "samples"}).EndRow();
  for (size_t i = 0; i < counts.values.size(); ++i)
    rows.Texts({separation.groups[i / counts.rows], separation.groups[i % counts.rows]})
        .Number(counts.values[i])
        .EndRow();
  return rows.Take();
}

std::string RocTable(const Comparison::Separation& separation) {
  TsvRows rows;
  rows.Texts({"group", "score", "sensitivity", "specificity"}).EndRow();
  for (size_t group = 0; group < separation.groups.size(); ++group) {
    for (const RocPoint& point : RocCurve(separation, group))
      rows.Text(separation.groups[group])
          .Number(point.score)
          .Number(point.sensitivity)
          .Number(point.specificity)
          .EndRow();
  }
  return rows.Take();
}

std::string Histogram(const PHistogram& histogram) {
  TsvRows rows;
  rows.Texts({"p_from", "p_to", "features", "shuffled_mean", "shuffled_low", "shuffled_high"}).EndRow();
  const auto bins = static_cast<double>(histogram.observed.size());
  for (size_t i = 0; i < histogram.observed.size(); ++i) {
    rows.Number(static_cast<double>(i) / bins).Number(static_cast<double>(i + 1) / bins).Number(histogram.observed[i]);
    rows.Number(histogram.shuffled_mean[i])
        .Number(histogram.shuffled_low[i])
        .Number(histogram.shuffled_high[i])
        .EndRow();
  }
  return rows.Take();
}

std::string Tree(const Dendrogram& tree, const std::function<std::string(size_t)>& leaf_name) {
  TsvRows rows;
  rows.Texts({"left", "right", "height", "left_name", "right_name"}).EndRow();
  const auto name = [&](int node) { return node < 0 ? leaf_name(-node - 1) : ""; };
  for (const auto& [left, right, height] : tree.merges)
    rows.Integer(left).Integer(right).Number(height, kExact).Texts({name(left), name(right)}).EndRow();
  return rows.Take();
}

std::string Scores(const StudyTables& tables, const Comparison& comparison) {
  const Dense& scores = comparison.components.scores;
  TsvRows rows;
  rows.Texts({"sample", "group"});
  for (size_t k = 0; k < scores.columns; ++k) rows.Text(fmt::format("pc{}", k + 1));
  rows.EndRow();
  for (size_t i = 0; i < scores.rows; ++i) {
    rows.Texts({tables.samples[i].name, comparison.design.labels[i]});
    for (const double score : scores.Row(i)) rows.Number(score, 10);
    rows.EndRow();
  }
  return rows.Take();
}

std::string ProteinsTable(const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"protein", "description", "peptides", "up", "down", "expected", "p", "decoys", "q"}).EndRow();
  for (const ProteinHit& hit : comparison.hits) {
    const auto going = [&](double way) {
      return std::ranges::count_if(hit.matches, [&](const PeptideMatch& match) {
        return way * comparison.rows[comparison.queries[match.query]].shift > 0;
      });
    };
    rows.Texts({comparison.proteins[hit.protein].name, comparison.proteins[hit.protein].description})
        .Integer(hit.peptides)
        .Integer(going(1))
        .Integer(going(-1));
    rows.Number(hit.expected, 3).Number(hit.p, 3).Integer(hit.decoys).Number(hit.q, 3).EndRow();
  }
  return rows.Take();
}

std::string ProteinChangesTable(const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"protein", "peptides", "up", "down", "direction", "p", "selected", "error"}).EndRow();
  for (const ProteinChange& change : comparison.changes) {
    rows.Text(change.protein).Integer(change.up + change.down).Integer(change.up).Integer(change.down);
    rows.Text(DirectionWord(change.direction)).Number(change.p);
    rows.Integer(change.selected ? 1 : 0).Number(change.error, 4).EndRow();
  }
  return rows.Take();
}

std::string Peptides(const StudyTables& tables, const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"protein", "peptide", "modifications", "mh", "feature", "mz", "error_ppm", "p", "direction"}).EndRow();
  for (const ProteinHit& hit : comparison.hits) {
    for (const PeptideMatch& match : hit.matches) {
      const Comparison::Row& row = comparison.rows[comparison.queries[match.query]];
      const StudyTables::Column& feature = tables.features[row.feature];
      std::string modifications;
      for (const auto& [residue, shift] : match.variable)
        modifications += fmt::format("{}{}{:+}", modifications.empty() ? "" : " ", residue, shift);
      rows.Texts({comparison.proteins[hit.protein].name, match.sequence, modifications})
          .Mz(match.mh)
          .Text(feature.name)
          .Mz(feature.mz);
      rows.Number(ErrorPpm(SinglyCharged(feature), match.mh), 3).Number(row.p).Text(DirectionWord(row.shift)).EndRow();
    }
  }
  return rows.Take();
}

}  // namespace

v1::Manifest WriteComparison(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison,
                             v1::Manifest manifest, const std::filesystem::path& folder) {
  manifest.set_study(tables.study);
  manifest.set_samples(comparison.design.layout.rows.size());
  manifest.set_features(tables.features.size());
  manifest.mutable_warnings()->Assign(comparison.design.warnings.begin(), comparison.design.warnings.end());
  for (const std::string& finding : Findings(comparison)) manifest.add_findings(finding);
  const auto write = [&](std::string_view name, const std::string& text) {
    OutputFile file(folder / name);
    file.Write(text);
    *manifest.add_files() = file.Close();
  };
  write("compare.tsv", Tests(tables, comparison));
  write("histogram.tsv", Histogram(comparison.histogram));
  write("sample_tree.tsv", Tree(comparison.sample_tree, [&](size_t i) { return tables.samples[i].name; }));
  write("feature_tree.tsv",
        Tree(comparison.feature_tree, [&](size_t i) { return tables.features[comparison.clustered[i]].name; }));
  write("pca.tsv", Scores(tables, comparison));
  if (const auto& separation = comparison.separation) {
    write("separation.tsv", SeparationTable(*separation));
    write("held_out.tsv", HeldOutTable(tables, *separation));
    write("confusion.tsv", ConfusionTable(*separation));
    write("roc.tsv", RocTable(*separation));
    if (const auto model = SavedModelText(tables, options, comparison)) write(kModelName, *model);
  }
  if (!comparison.proteins.empty()) {
    write("proteins.tsv", ProteinsTable(comparison));
    write("peptides.tsv", Peptides(tables, comparison));
  }
  if (HasPeptides(tables)) write("proteins.tsv", ProteinChangesTable(comparison));
  write("report.html", Report(tables, options, comparison));
  WriteManifest(manifest, folder);
  return manifest;
}

}  // namespace peakd
