#include "daemon/export/overview.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>

#include "daemon/export/conclusions.h"
#include "daemon/export/markup.h"
#include "daemon/export/page.h"
#include "daemon/export/places.h"
#include "daemon/export/svg.h"
#include "protocol/counted.h"
#include "protocol/wells.h"

namespace peakd {
namespace {

constexpr size_t kMostPlates = 24;
constexpr size_t kMostListed = 100;
constexpr size_t kMostDrawn = 1536;  // Of the spectra without a spot, and in a chart.

using Entries = std::vector<const Roster::Entry*>;
using RowAndColumn = std::pair<int, int>;  // From 0.
using PlateWells = std::map<RowAndColumn, Entries>;

struct VerdictLook {
  std::string_view word;
  std::string_view sign;
  std::string_view colour;
  size_t style;
};

const VerdictLook& LookOf(v1::Verdict verdict) {
  static constexpr std::array<VerdictLook, 3> kLooks = {
      {{"pass", "", "#a8dcc0", 2}, {"warn", "!", "#f5c862", 4}, {"fail", "✕", "#f0907a", 0}}};
  return kLooks[verdict - v1::VERDICT_PASS];
}

v1::Verdict StandingOfEntry(const Roster::Entry* entry) { return StandingOf(entry->spectrum); }

// Of a plate of up to 1,536 spots. A spot without a column's number has none.
std::optional<RowAndColumn> WellOf(const std::string& spot) {
  const std::optional<Well> well = ParseWell(spot);
  if (!well || spot.find_first_of("123456789") == std::string::npos || well->row >= 32 || well->column >= 48)
    return std::nullopt;
  return RowAndColumn(well->row, well->column);
}

// A spot shows the worst of its spectra.
std::string PlateMap(const PlateWells& wells, bool lettered) {
  constexpr double kStep = 19;
  int rows = 0;
  int columns = lettered ? 12 : 24;
  for (const auto& [well, entries] : wells) {
    rows = std::max(rows, well.first + 1);
    while (columns <= well.second) columns *= 2;
  }
  while (lettered && 3 * rows > 2 * columns) columns *= 2;
  if (lettered) rows = 2 * columns / 3;
  const auto at = [](int index) { return kStep * (index + 1.6); };
  std::string body;
  for (int row = 0; row < rows && lettered; ++row) {
    body += SvgText(10, at(row) + 4, std::string(row < 26 ? "" : "A") + static_cast<char>('A' + row % 26));
    body += fmt::format(R"(<path class="wells" d="M{:.1f} {:.1f}h{}"/>)", at(0), at(row), kStep * (columns - 0.5));
  }
  for (int column = 0; column < columns && lettered; ++column)
    body += SvgText(at(column), 14, std::to_string(column + 1));
  for (const auto& [well, entries] : wells) {
    const Roster::Entry& worst = *std::ranges::max(entries, {}, StandingOfEntry);
    const VerdictLook& look = LookOf(StandingOf(worst.spectrum));
    const std::string& reason = StandingReason(worst.spectrum);
    body += fmt::format(
        R"(<g><title>{}</title><circle cx="{:.1f}" cy="{:.1f}" r="8.5" fill="{}"/>{}</g>)",
        Escaped(fmt::format("{} ({}): {}", worst.source, worst.sample, reason.empty() ? look.word : reason)),
        at(well.second), at(well.first), look.colour,
        look.sign.empty() ? "" : SvgText(at(well.second), at(well.first) + 4, look.sign));
  }
  return Svg(at(std::max(columns, 18)), at(rows), "Plate map", body);
}

std::string PlateMaps(const Entries& entries, const SampleAssigner& assigner) {
  std::map<std::string, PlateWells> plates;
  PlateWells loose;
  for (const Roster::Entry* entry : entries) {
    const v1::Acquisition& acquisition = entry->spectrum.acquisition();
    const SpotPlace place = PlaceOf(acquisition, assigner.Assign(acquisition));
    const auto count = static_cast<int>(loose.size());
    if (const auto well = WellOf(place.spot)) {
      plates[place.plate][*well].push_back(entry);
    } else if (loose.size() < kMostDrawn) {
      loose[{count / 24, count % 24}] = {entry};
    }
  }
  // An unreadable spot cannot say which plate it is on, but there may be only one.
  const auto unread = [](const auto& well) {
    return std::ranges::all_of(well.second,
                               [](const auto* entry) { return entry->spectrum.state() == v1::STATE_FAILED; });
  };
  if (plates.size() == 2 && plates.contains("") && std::ranges::all_of(plates[""], unread)) {
    for (const auto& [well, own] : plates[""])
      std::ranges::copy(own, std::back_inserter(plates.rbegin()->second[well]));
    plates.erase("");
  }
  std::string html;
  size_t drawn = 0;
  for (const auto& [name, wells] : plates) {
    if (++drawn <= kMostPlates)
      html += Figure(PlateMap(wells, true), name.empty() ? "A plate without a name" : "Plate " + Escaped(name));
  }
  if (!loose.empty())
    html += Figure(PlateMap(loose, false), Counted(loose.size(), "spectrum", "spectra") + " without a spot, by name");
  return R"(<h2>Plates</h2><div class="pair">)" + html +
         (plates.size() + (loose.empty() ? 0 : 1) == 1 ? "<div></div></div>" : "</div>") +
         Paragraph("note", fmt::format("Green passes, ! is doubtful, and ✕ fails or could not be used. Point at a "
                                       "spot for its name and reason.{}",
                                       drawn > kMostPlates ? fmt::format(" Only the first {} of {} plates are drawn.",
                                                                         kMostPlates, drawn)
                                                           : ""));
}

std::string Doubtful(Entries entries) {
  std::erase_if(entries, [](const Roster::Entry* entry) { return StandingOfEntry(entry) == v1::VERDICT_PASS; });
  if (entries.empty()) return {};
  std::ranges::stable_sort(entries, std::greater{}, StandingOfEntry);
  std::string html =
      R"(<h2>Spectra to look at</h2><table><tr><th>File<th class="text">Sample<th class="text">QC<th class="text">In the matrix<th class="text">Why)";
  for (const Roster::Entry* entry : std::span(entries).first(std::min(entries.size(), kMostListed))) {
    html += fmt::format(R"(<tr><td>{}<td class="text">{}<td class="text">{}<td class="text">{}<td class="text">{})",
                        Escaped(entry->source), Escaped(entry->sample), LookOf(StandingOfEntry(entry)).word,
                        entry->spectrum.state() == v1::STATE_ACCEPTED ? "yes" : "no",
                        Escaped(StandingReason(entry->spectrum)));
  }
  return html + "</table>" +
         (entries.size() > kMostListed ? Paragraph("note", fmt::format("spectra.tsv lists all {}.", entries.size()))
                                       : "");
}

std::string QualityCharts(Entries entries) {
  std::erase_if(entries, [](const Roster::Entry* entry) { return !entry->spectrum.has_quality(); });
  if (entries.size() < 2) return {};
  std::ranges::stable_sort(entries, {},
                           [](const Roster::Entry* entry) { return entry->spectrum.acquisition().acquired_ms(); });
  const auto chart = [&](std::string_view name, const auto& value_of) {
    std::vector<std::pair<size_t, double>> points;
    for (size_t i = 0; i < entries.size(); i += (entries.size() - 1) / kMostDrawn + 1) {
      if (const double value = value_of(entries[i]->spectrum.quality()); std::isfinite(value))
        points.emplace_back(i, value);
    }
    if (points.empty()) return std::string();
    const auto [low, high] = std::ranges::minmax(points, {}, &std::pair<size_t, double>::second);
    Plot plot(0, static_cast<double>(entries.size() + 1), std::min(1.1 * low.second, 0.0),
              std::max(1.1 * high.second, 1.0), "spectrum, by time and then name", name);
    for (const auto& [i, value] : points)
      plot.body += Mark(plot.X(static_cast<double>(i + 1)), plot.Y(value), LookOf(StandingOfEntry(entries[i])).style,
                        entries[i]->source);
    return Figure(plot.Finish(name), "");
  };
  return R"(<h2>Along the run</h2><div class="pair">)" +
         chart("peaks", [](const v1::Quality& quality) { return quality.peaks(); }) +
         chart("mass error against the study (ppm)",
               [](const v1::Quality& quality) {
                 return quality.has_mass_offset_ppm() ? quality.mass_offset_ppm() : NAN;
               }) +
         "</div>" + Paragraph("note", "Point at a mark for its file. Its colour and shape follow its verdict.");
}

}  // namespace

std::string Overview(const StudyView& study, const Roster& roster, const v1::Manifest& manifest) {
  Entries judged;
  for (const Roster::Entry& entry : roster.entries) {
    if (StandingOf(entry.spectrum) != v1::VERDICT_UNSPECIFIED) judged.push_back(&entry);
  }
  const auto accepted = std::ranges::count(judged, v1::STATE_ACCEPTED,
                                           [](const Roster::Entry* entry) { return entry->spectrum.state(); });
  std::string html =
      Paragraph("lead", fmt::format("{} of {} spectra were accepted, and make a matrix of {} by {}.", accepted,
                                    roster.entries.size(), Counted(manifest.samples(), "sample"),
                                    Counted(manifest.features(), "feature")));
  for (const std::string& line : QualityInBrief(study, roster)) html += Paragraph("lead", line);
  html += PlateMaps(judged, *study.assigner) + Doubtful(judged) + QualityCharts(judged);
  std::vector<std::string> warnings(manifest.warnings().begin(), manifest.warnings().end());
  std::ranges::move(ReadingWarnings(roster), std::back_inserter(warnings));
  if (!warnings.empty()) html += "<h2>Warnings</h2>";
  for (const std::string& warning : std::span(warnings).first(std::min(warnings.size(), kMostListed)))
    html += Paragraph("warning", warning);
  if (warnings.size() > kMostListed) html += Paragraph("note", "manifest.json and spectra.tsv have the rest.");
  return HtmlPage("Overview of " + manifest.study(), html);
}

}  // namespace peakd
