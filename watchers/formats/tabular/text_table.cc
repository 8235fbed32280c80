#include "watchers/formats/tabular/text_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/input_file.h"
#include "watchers/formats/name_pattern.h"
#include "watchers/formats/point_shape.h"
#include "watchers/formats/points.h"
#include "watchers/formats/tabular/table_layout.h"
#include "watchers/formats/tabular/workbook.h"

namespace peakd {
namespace {

constexpr std::string_view kOneHeight =
    "it has no intensities, so all its peaks are given one height; input.columns overrides that";

// The well in flexAnalysis's title, such as "Spectrum: D:\data\S\0_B2\1\1SRef". Empty if there is none.
std::string WellInTitle(std::string_view text) {
  static const NamePattern kTitle(R"(^"?Spectrum:.*[\\/]\d+_([A-Z]{1,2}\d{1,3})[\\/_])");
  const std::string title(Lines(text.substr(0, 400)).Next().value_or(""));
  return title.find("Spectrum:") <= 1 ? kTitle.Find(title).value_or("") : std::string();
}

// flexAnalysis writes the title and the headings for a spot without peaks too.
bool HasOnlyHeadings(std::string_view text) {
  size_t filled = 0;
  Lines lines(text);
  for (auto line = lines.Next(); line && filled <= 2; line = lines.Next()) {
    if (!IsCommentOrEmpty(*line) && ++filled == 2 && line->find("m/z") > 1) return false;
  }
  return filled <= 2 && text.ends_with('\n');
}

Points ReadTablePoints(std::string_view text, const TableLayout& layout) {
  const TableColumns& columns = layout.columns;
  if (columns.intensities.size() > limits::kSubspectra) {
    throw InputError("it has more than {} sub-spectra; sum some of them", limits::kSubspectra);
  }
  const uint64_t most_rows = std::min(limits::kPoints, limits::kSampleBytes / (12 + 4 * columns.intensities.size()));
  Points points{.traces = std::vector<std::vector<float>>(columns.intensities.size())};
  Lines lines(text);
  std::vector<std::string_view> fields;
  while (const auto line = lines.Next()) {
    if (lines.number() < layout.first_line || IsCommentOrEmpty(*line)) continue;
    SplitFields(*line, layout.separator, fields);
    // A file that is still being written ends in a broken line.
    const bool unfinished = line->data() + line->size() == text.data() + text.size();
    const auto fail = [&](std::string_view fault) {
      const auto message =
          fmt::format("line {} ({}) {}; mend or remove the line", lines.number(), Excerpt(*line), fault);
      if (unfinished) throw IncompleteInput("{}", message);
      throw InputError("{}", message);
    };
    const auto number = [&](size_t column, std::string_view what) {
      const auto value = column < fields.size() ? ParseLocalNumber(fields[column], layout.mark) : std::nullopt;
      if (!value) fail(fmt::format("has no number for {} in column {}", what, column + 1));
      return value.value_or(0);
    };
    if (fields.size() > columns.count) {
      fail(fmt::format("has {} fields where the table has {} columns, as when numbers hold the separator",
                       fields.size(), columns.count));
    }
    if (points.mz.size() == most_rows) throw InputError("it has more than {} rows; split it", most_rows);
    points.mz.push_back(number(columns.mz, "m/z"));
    for (size_t i = 0; i < columns.intensities.size(); ++i) {
      points.traces[i].push_back(ToIntensity(number(columns.intensities[i], "intensity")));
    }
    if (columns.retention) {
      points.retention_s.push_back(
          ToIntensity(number(*columns.retention, "retention time") * columns.retention_unit_s));
    }
  }
  if (points.traces.empty()) points.traces.emplace_back(points.mz.size(), 1.0F);
  return points;
}

// Checks by their values the columns whose meaning was only assumed, and drops a time that is no retention time.
void CheckAssumedColumns(Points& points, TableColumns& columns) {
  if (columns.placed && points.traces.size() == 1 && columns.retention &&
      AreFlightTimes(std::vector<double>(points.traces[0].begin(), points.traces[0].end()), points.mz)) {
    throw InputError("column {} holds flight times, not m/z; add a row of headings, or set input.columns",
                     columns.mz + 1);
  }
  if (!columns.retention || !columns.retention_assumed) return;
  const std::vector<double> times(points.retention_s.begin(), points.retention_s.end());
  if (AreFlightTimes(points.mz, times)) {
    points.retention_s.clear();
  } else if (std::ranges::min(times) != std::ranges::max(times)) {
    columns.assumptions.push_back(fmt::format(
        "column {} is taken as a retention time in seconds; input.columns overrides that", *columns.retention + 1));
  }
}

void RefuseBareAxis(Points& points, const TableColumns& columns) {
  SortByMz(points);
  if (!LooksSampled(points.mz)) return;
  if (columns.count == 1) throw NotAnAcquisition("it is the m/z axis of a profile, without intensities; export both");
  throw InputError("it is a profile, and no column is headed 'intensity'; name one in input.columns");
}

RawAcquisition PackTable(std::string_view text, const v1::ReadOptions& options, bool wary) {
  TableLayout layout = FindTableLayout(text, options, wary);
  TableColumns& columns = layout.columns;
  Points points = ReadTablePoints(text, layout);
  CheckAssumedColumns(points, columns);
  if (columns.bare) {
    RefuseBareAxis(points, columns);
    columns.assumptions.emplace_back(kOneHeight);
  }
  if (columns.intensities.empty()) points.centroided = true;
  points.headed_as_peaks = columns.of_peaks;
  RawAcquisition acquisition = PackPoints(std::move(points), options);
  if (columns.split_decimals && acquisition.header.table().centroided()) {
    columns.assumptions.emplace_back(
        "its commas are taken to part m/z from intensity, and not to mark decimals; input.columns overrides that");
  }
  for (const std::string& assumption : columns.assumptions) acquisition.header.add_warnings(assumption);
  return acquisition;
}

RawAcquisition ParseTitledTable(std::string_view text, const v1::ReadOptions& options, bool wary) {
  const std::string well = WellInTitle(text);
  RawAcquisition acquisition = !well.empty() && HasOnlyHeadings(text)
                                   ? PackPoints({.traces = {{}}, .centroided = true}, options)
                                   : PackTable(text, options, wary);
  acquisition.header.set_spot(well);
  return acquisition;
}

}  // namespace

RawAcquisition ParseTextTable(std::string_view text, const v1::ReadOptions& options) {
  return ParseTitledTable(text, options, false);
}

bool IsBareMassList(const Reading& reading) {
  const auto& warnings = reading.acquisition.header.warnings();
  return std::ranges::any_of(warnings, [](const std::string& warning) { return warning == kOneHeight; });
}

void ParseTableWorkbook(std::string_view bytes, const v1::ReadOptions& options, const ReadingSink& sink) {
  std::vector<Reading> readings;
  for (const Worksheet& sheet : ReadWorkbook(bytes)) {
    Reading reading;
    try {
      reading.acquisition = ParseTitledTable(sheet.text, options, true);
    } catch (const NotAnAcquisition&) {
      continue;  // Notes, or a sample sheet.
    } catch (const InputError& error) {
      reading.fault = v1::FAULT_UNREADABLE;
      reading.reason = Printable(fmt::format("sheet '{}': {}", sheet.name, error.what()));
    }
    reading.acquisition.header.set_sample(sheet.name);
    readings.push_back(std::move(reading));
  }
  if (readings.empty())
    throw NotAnAcquisition(
        "none of its sheets has rows of m/z and intensity; see docs/formats.md for what peakd reads");
  // Beside spectra, a list of masses is their calibrants or markers.
  if (!std::ranges::all_of(readings, IsBareMassList)) std::erase_if(readings, IsBareMassList);
  if (readings.size() == 1) readings[0].acquisition.header.clear_sample();
  for (size_t i = 0; i < readings.size(); ++i) {
    readings[i].part = readings.size() == 1 ? 0 : i + 1;
    sink(std::move(readings[i]));
  }
}

void ReadTableWorkbook(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink) {
  ParseTableWorkbook(ReadFile(path, kWorkbookBytes), context.options, sink);
}

void ReadTextTable(const std::filesystem::path& path, const ReadContext& context, const ReadingSink& sink) {
  const std::string text = DecodeText(ReadFile(path, limits::kTextBytes), context.options.encoding()).text;
  if (text.ends_with('\0')) throw IncompleteInput("it ends in zero bytes, as an unfinished copy does; copy it again");
  sink({.acquisition = ParseTextTable(text, context.options)});
}

}  // namespace peakd
