#include "daemon/export/comparison_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "daemon/export/report.h"
#include "daemon/export/snapshot.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/clustering.h"
#include "daemon/science/stats/dense.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "daemon/science/stats/rank_sum.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"
#include "protocol/tsv.h"

namespace peakd {
namespace {

constexpr int kExact = 15;  // Significant digits.

std::string Tests(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"feature", "mz", "p", "q", "p_bonferroni", "direction", "higher_in", "mean_a", "mean_b", "ratio",
              "detected_a", "detected_b", "exclusive", "rt", "peptide", "protein"})
      .EndRow();
  const auto group = [&](bool a, bool b) { return a == b ? "" : (a ? options.group_a : options.group_b); };
  for (const Comparison::Row& row : comparison.rows) {
    rows.Text(tables.features[row.feature].name)
        .Mz(tables.features[row.feature].mz)
        .Number(row.p, kExact)
        .Number(row.q, kExact)
        .Number(row.p_bonferroni, kExact);
    rows.Text(row.shift == 0 ? "" : (row.shift > 0 ? "up" : "down")).Text(group(row.shift > 0, row.shift < 0));
    rows.Number(row.mean_a, 9)
        .Number(row.mean_b, 9)
        .Number(row.mean_a / row.mean_b, 9)
        .Integer(row.detected_a)
        .Integer(row.detected_b);
    const StudyTables::Column& feature = tables.features[row.feature];
    rows.Text(group(row.detected_a > 0, row.detected_b > 0))
        .Number(feature.retention_s)
        .Texts({feature.peptide, feature.protein})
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
    rows.Texts({tables.samples[i].name, comparison.labels[i]});
    for (const double score : scores.Row(i)) rows.Number(score, 10);
    rows.EndRow();
  }
  return rows.Take();
}

std::string ProteinsTable(const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"protein", "description", "peptides", "up", "down", "expected", "p", "decoys", "q"}).EndRow();
  for (const ProteinHit& hit : comparison.hits) {
    const auto up = std::ranges::count_if(hit.matches, [&](const PeptideMatch& match) {
      return comparison.rows[comparison.queries[match.query]].shift > 0;
    });
    rows.Texts({comparison.proteins[hit.protein].name, comparison.proteins[hit.protein].description})
        .Integer(hit.peptides)
        .Integer(up)
        .Integer(std::ssize(hit.matches) - up);
    rows.Number(hit.expected, 3).Number(hit.p, 3).Integer(hit.decoys).Number(hit.q, 3).EndRow();
  }
  return rows.Take();
}

std::string ProteinChangesTable(const Comparison& comparison) {
  TsvRows rows;
  rows.Texts({"protein", "peptides", "up", "down", "direction", "p", "selected", "error"}).EndRow();
  for (const ProteinChange& change : comparison.changes) {
    rows.Text(change.protein).Integer(change.up + change.down).Integer(change.up).Integer(change.down);
    rows.Text(change.direction == 0 ? "" : (change.direction > 0 ? "up" : "down")).Number(change.p);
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
      rows.Number(ErrorPpm(SinglyCharged(feature), match.mh), 3)
          .Number(row.p)
          .Text(row.shift > 0 ? "up" : "down")
          .EndRow();
    }
  }
  return rows.Take();
}

}  // namespace

v1::Manifest WriteComparison(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison,
                             v1::Manifest manifest, const std::filesystem::path& folder) {
  manifest.set_study(tables.study);
  manifest.set_samples(comparison.group_a.size() + comparison.group_b.size());
  manifest.set_features(tables.features.size());
  manifest.mutable_warnings()->Assign(comparison.warnings.begin(), comparison.warnings.end());
  const auto write = [&](std::string_view name, const std::string& text) {
    OutputFile file(folder / name);
    file.Write(text);
    *manifest.add_files() = file.Close();
  };
  write("compare.tsv", Tests(tables, options, comparison));
  write("histogram.tsv", Histogram(comparison.histogram));
  write("sample_tree.tsv", Tree(comparison.sample_tree, [&](size_t i) { return tables.samples[i].name; }));
  write("feature_tree.tsv",
        Tree(comparison.feature_tree, [&](size_t i) { return tables.features[comparison.clustered[i]].name; }));
  write("pca.tsv", Scores(tables, comparison));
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
