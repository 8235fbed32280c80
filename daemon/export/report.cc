#include "daemon/export/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/export/figures.h"
#include "daemon/export/markup.h"
#include "daemon/science/stats/protein_rule.h"
#include "daemon/science/stats/protein_search.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr size_t kTopRows = 20;

constexpr std::string_view kStyle = R"(
body{font:15px/1.5 system-ui,sans-serif;color:#1d2329;max-width:1000px;margin:2em auto;padding:0 1em}
h1{font-size:1.7em;margin:0}h2{font-size:1.15em;margin:1.8em 0 .4em;border-bottom:1px solid #d5dae0}
.lead{font-size:1.1em}.note,figcaption{color:#56606b;font-size:.88em}
.warning{background:#fff6e0;border-left:4px solid #e69f00;padding:.5em .8em}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(320px,1fr));gap:1.5em}figure{margin:0;break-inside:avoid}
table{border-collapse:collapse;width:100%;font-size:.9em;font-variant-numeric:tabular-nums}
th,td{text-align:right;padding:.15em .6em;border-bottom:1px solid #e6e9ed}th{vertical-align:bottom}
th:first-child,td:first-child,.text{text-align:left}td svg{width:260px;display:block;margin-left:auto}
.legend span{margin-right:1.2em}.legend svg{width:12px}svg text{font-size:12px;fill:#39424b}image{image-rendering:pixelated}
.axis{stroke:#56606b}.grid{stroke:#e6e9ed}.limit{stroke:#56606b;stroke-dasharray:4}.band{fill:#dfe3e8}.bar{fill:#0072b2;fill-opacity:.85}
.mean,.tree{fill:none;stroke:#1d2329}.mean{stroke-width:1.6}.tree{stroke-width:.8;vector-effect:non-scaling-stroke}
.dots{stroke:#8c96a1;stroke-width:4;stroke-linecap:round;stroke-opacity:.6})";

// Whole numbers with commas from 1,000 up, and a dash for what is missing.
std::string Shown(double value, int digits = 3) {
  if (!std::isfinite(value)) return "–";
  return std::abs(value) >= 1000 && value < 1e15 && value > 0 ? WithCommas(std::llround(value))
                                                              : fmt::format("{:.{}g}", value, digits);
}

std::string Figure(const std::string& svg, const std::string& caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>", svg, caption);
}

std::string Summary(const CompareOptions& options, const Comparison& comparison) {
  const auto count = [&](const auto& test) { return std::ranges::count_if(comparison.rows, test); };
  const auto found = count([](const Comparison::Row& row) { return row.q <= 0.05; });
  const auto up = count([](const Comparison::Row& row) { return row.q <= 0.05 && row.shift > 0; });
  const auto tested = count([](const Comparison::Row& row) { return !std::isnan(row.p); });
  std::string html =
      found == 0
          ? fmt::format("<b>None of {} features differs</b> at a false discovery rate of 5%.", WithCommas(tested))
          : fmt::format(
                "<b>{} of {} features differ</b> at a false discovery rate of 5%: {} higher in {} and {} higher in {}.",
                found, WithCommas(tested), up, Escaped(options.group_a), found - up, Escaped(options.group_b));
  html += fmt::format(" {} have p below 0.05; shuffled labels give as many with probability {:.2g}.",
                      count([](const Comparison::Row& row) { return row.p < 0.05; }), comparison.histogram.global_p);
  html = R"(<p class="lead">)" + html + "</p>";
  for (const std::string& warning : comparison.warnings)
    html += fmt::format(R"(<p class="warning">{}</p>)", Escaped(warning));
  return html;
}

std::string TopFeatures(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison,
                        const Figures& figures) {
  std::string html = fmt::format(
      "<table><tr><th>Feature<th>m/z<th>p<th>q<th>Mean, {0}<th>Mean, {1}<th>Ratio<th>Detected, {0}<th>Detected, "
      "{1}<th>Values, from zero",
      Escaped(options.group_a), Escaped(options.group_b));
  for (const Comparison::Row& row : std::span(comparison.rows).first(std::min(kTopRows, comparison.rows.size()))) {
    html += fmt::format(
        "<tr><td>{}<td>{:.4f}<td>{}<td>{}<td>{}<td>{}<td>{}<td>{}/{}<td>{}/{}<td>{}",
        Escaped(std::string(Trim(tables.features[row.feature].name + " " + tables.features[row.feature].peptide))),
        tables.features[row.feature].mz, Shown(row.p, 2), Shown(row.q, 2), Shown(row.mean_a), Shown(row.mean_b),
        Shown(row.mean_a / row.mean_b), row.detected_a, comparison.group_a.size(), row.detected_b,
        comparison.group_b.size(), figures.Strip(row));
  }
  return html + R"(</table><p class="note">compare.tsv lists all features.</p>)";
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
                        Escaped(change.direction > 0 ? options.group_a : options.group_b), change.up, change.down,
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
  for (const std::string& warning : tables.warnings)
    html += fmt::format(R"(<p class="note">Note: {}.</p>)", Escaped(warning));
  return html;
}

}  // namespace

std::string Report(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison) {
  const Figures figures(tables, options, comparison);
  const std::string title = Escaped(fmt::format("{} against {}", options.group_a, options.group_b));
  std::string html = fmt::format(
      R"(<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{0}</title><style>{1}</style>
<h1>{0}</h1><p class="note">Study {2} as of {3}; {4} and {5} samples by {6}; {7} matrix; peakd {8}</p>)",
      title, kStyle, Escaped(tables.study), Escaped(tables.created.substr(0, 10)), comparison.group_a.size(),
      comparison.group_b.size(), Escaped(options.column), options.matrix, PEAKD_VERSION);
  html += Summary(options, comparison) + R"(<h2>Is there a difference?</h2><div class="pair">)";
  html += Figure(figures.Histogram(),
                 fmt::format("Wilcoxon-Mann-Whitney p-values (bars), against the mean (line) and 95% range (grey) of "
                             "{} shufflings of the labels. Real differences pile up at the left.",
                             WithCommas(options.permutations)));
  html += Figure(figures.Volcano(),
                 "Each feature by the ratio of its means and its p-value. Those with q at most 0.05 carry the mark of "
                 "the group in which they are higher.") +
          "</div>";
  html += "<h2>Top features</h2>" + figures.Legend() + TopFeatures(tables, options, comparison, figures) +
          Proteins(options, comparison) + ProteinChanges(options, comparison);
  html += "<h2>How the samples group by themselves</h2>" + figures.Legend();
  html += Figure(figures.HeatMap(), fmt::format("Samples (columns) and the {} most variable features (rows), both by "
                                                "UPGMA on Euclidean distance. The labels play no part in it.",
                                                comparison.clustered.size()));
  html +=
      R"(<div class="pair">)" + Figure(figures.Pca(), "Principal components of all features.") + "<div></div></div>";
  return html + "<h2>Quality of the measurements</h2>" + Quality(tables) + "</html>\n";
}

}  // namespace peakd
