#include "daemon/export/comparison/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/export/comparison/figures.h"
#include "daemon/export/comparison/findings.h"
#include "daemon/export/comparison/separation.h"
#include "daemon/export/markup.h"
#include "daemon/export/page.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "protocol/counted.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr size_t kTopRows = 20;

std::string Title(const CompareOptions& options, const Design& design) {
  if (design.question == Design::Question::kTrend) return "Trend with " + options.column;
  if (design.question == Design::Question::kTwoGroups)
    return fmt::format("{} against {}", design.sides[0], design.sides[1]);
  return design.groups.size() > 4 ? fmt::format("{} groups by {}", design.groups.size(), options.column)
                                  : fmt::format("{}", fmt::join(design.groups, ", "));
}

std::string_view TestName(const Design& design) {
  if (design.question == Design::Question::kTrend) return "Spearman";
  if (design.question == Design::Question::kSeveralGroups) return "Kruskal-Wallis";
  return design.block.empty() ? "Wilcoxon-Mann-Whitney" : "Van Elteren";
}

std::string Summary(const Comparison& comparison) {
  std::string html;
  for (const std::string& finding : Findings(comparison)) html += Paragraph("lead", finding);
  html += "<h2>What could make this false</h2>";
  for (const std::string& warning : comparison.design.warnings) html += Paragraph("warning", warning);
  return html +
         Paragraph(
             "note",
             fmt::format(
                 "{}Anything else that differs between the groups, such as storage or handling, looks just like "
                 "biology. "
                 "Replicates that the sheet lists as separate samples make all figures look better than they are.",
                 !comparison.design.confounded && comparison.design.testable
                     ? "No recorded day, plate, batch or site goes with the groups. "
                     : ""));
}

std::string WithInterval(const Interval& interval) {
  return Shown(interval.value, 2) +
         (std::isnan(interval.low)
              ? ""
              : fmt::format("<small>{} to {}</small>", Shown(interval.low, 2), Shown(interval.high, 2)));
}

std::string TopFeatures(const StudyTables& tables, const Comparison& comparison, const Figures& figures) {
  const Design& design = comparison.design;
  const bool several = design.question == Design::Question::kSeveralGroups;
  std::string html = fmt::format(
      R"(<div class="wide"><table><tr><th>Feature<th>m/z<th>p<th>q<th>Mean, {}<th>Mean, {}<th>Ratio<th>AUC<th>Values, from zero)",
      Escaped(several ? "highest" : design.sides[0]), Escaped(several ? "lowest" : design.sides[1]));
  for (const Comparison::Row& row : std::span(comparison.rows).first(std::min(kTopRows, comparison.rows.size()))) {
    if (std::isnan(row.q)) break;
    const StudyTables::Column& feature = tables.features[row.feature];
    html += "<tr><td>" + Escaped(Trim(feature.name + " " + feature.peptide));
    if (row.relative)
      html += fmt::format("<small>{} of {:.2f}?</small>", row.relative->form, tables.features[row.relative->parent].mz);
    html += fmt::format("<td>{:.4f}<td>{}<td>{}", feature.mz, Shown(row.safe_p(), 2), Shown(row.q, 2));
    for (size_t side = 0; side < 2; ++side) {
      html += fmt::format("<td>{}<small>{}peak in {}/{}</small>", Shown(row.sides[side].mean),
                          several ? Escaped(comparison.SideName(row, side)) + ": " : "", row.sides[side].detected,
                          row.sides[side].samples);
    }
    html += fmt::format("<td>{}<td>{}<td>{}", WithInterval(row.ratio), WithInterval(row.auc), figures.Strip(row));
  }
  std::string note = fmt::format(
      "The ratio and the area under the ROC curve (AUC){} have 95% intervals, which are too narrow for a handful of "
      "samples. Top features were picked for looking "
      "good, so expect less of them in a new study. ",
      design.block.empty() ? "" : " are within blocks, and");
  if (const auto rare = std::ranges::count(comparison.rows, false, &Comparison::Row::counted); rare > 0)
    note += fmt::format("{} a peak in fewer than {} samples, and not counted. ",
                        Counted(rare, "feature is", "features are"), comparison.least_detections);
  return html + "</table></div>" + Paragraph("note", note + "compare.tsv lists all features.");
}

std::string Confusion(const Comparison::Separation& separation) {
  const Dense counts = ConfusionOf(separation);
  std::string html = R"(<div class="wide"><table><tr><th>Group<th>Right<th class="text">Taken for)";
  for (size_t group = 0; group < counts.rows; ++group) {
    std::vector<std::string> mistakes;
    double all = 0;
    for (size_t other = 0; other < counts.rows; ++other) {
      all += counts(group, other);
      if (other != group && counts(group, other) > 0)
        mistakes.push_back(fmt::format("{} ({})", Escaped(separation.groups[other]), counts(group, other)));
    }
    html += fmt::format(R"(<tr><td>{}<td>{} of {}<td class="text">{})", Escaped(separation.groups[group]),
                        counts(group, group), all, fmt::join(mistakes, ", "));
  }
  return html + "</table></div>";
}

std::string SeparationSection(const Comparison& comparison, const Figures& figures) {
  if (!comparison.separation) return {};
  const Comparison::Separation& separation = *comparison.separation;
  const Interval& auc = separation.auc[0];
  const std::string curve =
      separation.groups.size() > 2
          ? "ROC curves of each group against the others."
          : fmt::format("ROC curve for {}. The area is {:.2f}, with a 95% interval from {:.2f} to {:.2f}.",
                        Escaped(separation.groups[0]), auc.value, auc.low, auc.high);
  return R"(<h2>Can the profile tell the groups apart?</h2><div class="pair">)" + Figure(figures.Roc(), curve) +
         Figure(Confusion(separation),
                fmt::format("Diagonal LDA with shrunken centroids, in {} folds. Each fold's features were "
                            "chosen without it. This is for research, not for diagnosis.",
                            separation.trained.folds)) +
         "</div>";
}

std::string Proteins(const CompareOptions& options, const Comparison& comparison) {
  if (comparison.proteins.empty()) return {};
  std::string html = fmt::format(
      R"(<h2>Proteins that could explain the masses</h2><p class="note">The {} masses with p at most {} against the tryptic peptides of {} proteins.
 A match of masses is a lead for MS/MS, not an identification. Decoys are shuffled proteins that match as well.</p>)",
      comparison.queries.size(), options.naming_p, WithCommas(comparison.proteins.size()));
  if (comparison.hits.empty()) return html + "<p>No protein matches.</p>";
  html += R"(<table><tr><th>Protein<th class="text">Description<th>Peptides<th>By chance<th>Decoys<th>q)";
  for (const ProteinHit& hit : std::span(comparison.hits).first(std::min(kTopRows, comparison.hits.size()))) {
    const Protein& protein = comparison.proteins[hit.protein];
    html +=
        fmt::format(R"(<tr><td>{}<td class="text">{}<td>{}<td>{}<td>{}<td>{})", Escaped(protein.name),
                    Escaped(protein.description), hit.peptides, Shown(hit.expected, 2), hit.decoys, Shown(hit.q, 2));
  }
  return html + "</table>";
}

std::string ProteinChanges(const CompareOptions& options, const Comparison& comparison) {
  if (comparison.changes.empty()) return {};
  std::string rows;
  int selected = 0;
  for (const ProteinChange& change : comparison.changes) {
    if (!change.selected || ++selected > static_cast<int>(kTopRows)) continue;
    rows += fmt::format(R"(<tr><td>{}<td class="text">{}<td>{}<td>{}<td>{}<td>{})", Escaped(change.protein),
                        Escaped(comparison.design.sides[change.direction > 0 ? 0 : 1]), change.up, change.down,
                        Shown(change.p, 2), Shown(change.error, 2));
  }
  std::string html = fmt::format(
      R"(<h2>Proteins whose peptides agree</h2><p class="note">{} of {} proteins have two or more peptides one way, at most one in six the other, and one with p below 0.1.
 The error is the chance of those signs if each is wrong with probability {}. It is a way to rank, not a false discovery rate; proteins.tsv lists all.</p>)",
      selected, comparison.changes.size(), options.peptide_error);
  if (selected == 0) return html;
  return html + R"(<table><tr><th>Protein<th class="text">Higher in<th>Up<th>Down<th>Smallest p<th>Error)" + rows +
         "</table>";
}

std::string Quality(const StudyTables& tables) {
  std::string html = "<table>";
  for (const auto& row : tables.quality) {
    const bool headings = &row == tables.quality.data();
    html += "<tr>";
    for (std::string cell : row) {
      if (headings) std::ranges::replace(cell, '_', ' ');
      html += (headings ? "<th>" : "<td>") + Escaped(cell == "NA" ? "(no group)" : cell);
    }
  }
  html += "</table>";
  for (const std::string& warning : tables.warnings) html += Paragraph("note", "Note: " + warning + ".");
  return html;
}

}  // namespace

std::string Report(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison) {
  const Figures figures(tables, comparison);
  const Design& design = comparison.design;
  std::string html = Paragraph(
      "note", fmt::format("Study {} as of {}; {} samples by {}{}; {} matrix; peakd {}", tables.study,
                          tables.created.substr(0, 10),
                          design.groups.size() == 2 ? fmt::format("{} and {}", design.sizes[0], design.sizes[1])
                                                    : std::to_string(design.layout.rows.size()),
                          options.column, design.block.empty() ? "" : ", in blocks by " + design.block, options.matrix,
                          PEAKD_VERSION));
  html += Summary(comparison);
  if (design.testable) {
    html += R"(<h2>Is there a difference?</h2><div class="pair">)";
    html += Figure(figures.Histogram(),
                   fmt::format("{} p-values (bars), against the mean (line) and 95% range (grey) of {} shufflings of "
                               "the labels. Real differences pile up at the left. "
                               "Shuffled labels give as many below 0.05 with probability {:.2g}.",
                               TestName(design), WithCommas(options.permutations), comparison.histogram.global_p));
    html += Figure(figures.Volcano(),
                   "Each feature by the ratio of its means and its p-value. Those with q at most 0.05 carry the mark "
                   "of the group in which they are higher.");
    html += "</div><h2>Top features</h2>" + figures.Legend() + TopFeatures(tables, comparison, figures) +
            SeparationSection(comparison, figures) + Proteins(options, comparison) +
            ProteinChanges(options, comparison);
  }
  html += "<h2>How the samples group by themselves</h2>" + figures.Legend();
  html += Figure(figures.HeatMap(), fmt::format("Samples (columns) and the {} most variable features (rows), both by "
                                                "UPGMA on Euclidean distance. The labels play no part in it.",
                                                comparison.clustered.size()));
  html +=
      R"(<div class="pair">)" + Figure(figures.Pca(), "Principal components of all features.") + "<div></div></div>";
  return HtmlPage(Title(options, design), html + "<h2>Quality of the measurements</h2>" + Quality(tables));
}

}  // namespace peakd
