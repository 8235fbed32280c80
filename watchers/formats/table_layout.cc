#include "watchers/formats/table_layout.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using Fields = std::vector<std::string_view>;
using Names = std::initializer_list<std::string_view>;

constexpr size_t kPreambleLines = 1000;
constexpr size_t kSampleLines = 2000;
// The comma comes last, because with any other separator it may be a decimal mark.
constexpr std::array<char, 5> kSeparators = {'\t', ';', '|', kAnySpace, ','};

// Best first: a table with both heights and areas gives its heights.
const Names kMzNames = {
    "mz",     "moverz", "masstocharge", "masscharge", "masstochargeratio", "mzvalue",  "mzvalues", "mzratio", "mass",
    "masses", "masse",  "observedmz",   "measuredmz", "centroidmass",      "peakmass", "peakmz",   "mh",      "x"};
const Names kIntensityNames = {
    "intensity", "intensities", "intens", "int",        "absoluteintensity", "absintensity", "absint",    "absi",
    "i",         "ai",          "height", "peakheight", "peakintensity",     "abundance",    "counts",    "count",
    "signal",    "intensitt",   "area",   "peakarea",   "relativeintensity", "relintensity", "relintens", "y"};
const Names kRetentionNames = {"rt", "retentiontime", "retention", "rettime", "rtime", "time"};
const Names kUnits = {"",     "da",     "th",  "u", "amu", "mz",      "daz", "au",
                      "arbu", "counts", "cps", "s", "sec", "seconds", "min", "minutes"};

// Rank of the name that the heading spells, with or without a unit after it.
std::optional<size_t> Rank(std::string_view heading, Names names) {
  const std::string key = HeadingKey(heading);
  for (size_t rank = 0; rank < names.size(); ++rank) {
    const std::string_view name = names.begin()[rank];
    if (key.starts_with(name) && std::ranges::count(kUnits, std::string_view(key).substr(name.size())) > 0) return rank;
  }
  return std::nullopt;
}

std::optional<size_t> FindColumn(const Fields& headings, Names names) {
  const auto rank = [&](std::string_view heading) { return Rank(heading, names).value_or(names.size()); };
  const auto best = std::ranges::min_element(headings, {}, rank);
  if (best == headings.end() || rank(*best) == names.size()) return std::nullopt;
  return best - headings.begin();
}

struct Row {
  std::string_view text;
  size_t number;
};

// Where spaces part the columns, they also part "Retention time" and "m/z (Da)": join those again.
Fields SplitHeadings(std::string_view line, char separator) {
  line = Trim(line).starts_with('#') ? Trim(line).substr(1) : line;
  Fields fields;
  SplitFields(line, separator, fields);
  for (size_t i = 1; separator == kAnySpace && i < fields.size(); ++i) {
    const std::string_view both(fields[i - 1].data(), fields[i].data() + fields[i].size());
    const bool unit = fields[i].starts_with('(') || fields[i].starts_with('[');
    const bool one_name = !Rank(fields[i - 1], kMzNames) &&
                          (Rank(both, kIntensityNames) || Rank(both, kRetentionNames) || Rank(both, kMzNames));
    if (!unit && (!one_name || HeadingKey(fields[i - 1]).empty())) continue;
    fields[i - 1] = both;
    fields.erase(fields.begin() + static_cast<ptrdiff_t>(i--));
  }
  return fields;
}

size_t CountNumbers(const Fields& fields) { return std::ranges::count_if(fields, LooksNumeric); }

// Empty columns at the left of a spreadsheet.
size_t Indent(const Fields& fields) {
  return std::ranges::find_if_not(fields, &std::string_view::empty) - fields.begin();
}

struct Start {
  char separator;
  size_t row;
  size_t width;
  Fields headings;  // Empty if no row above names the columns.
};

// The nearest row above the data that names an m/z column and is about as wide as the data.
Fields HeadingsAbove(std::span<const Row> above, char separator, size_t width) {
  size_t looked = 0;
  for (size_t i = above.size(); i-- > 0 && looked < 4;) {
    Fields headings = SplitHeadings(above[i].text, separator);
    if (headings.empty()) continue;
    ++looked;
    const bool fits = separator == kAnySpace || IsCommentOrEmpty(above[i].text)
                          ? headings.size() == width || headings.size() + 1 == width
                          : headings.size() >= 2;
    if (fits && FindColumn(headings, kMzNames)) return headings;
  }
  return {};
}

// A row above the first good one is no title if it looks like a row with one cell gone wrong.
void RefuseBrokenFirstRows(std::span<const Row> above, const Start& start) {
  Fields fields;
  for (size_t i = above.size(); i-- > 0;) {
    if (IsCommentOrEmpty(above[i].text)) continue;
    SplitFields(above[i].text, start.separator, fields);
    const bool under_headings = !start.headings.empty() && above[i].text.data() > start.headings.back().data();
    const bool has_decimals = std::ranges::any_of(fields, [](std::string_view field) {
      return LooksNumeric(field) && field.find_first_of(".,") != std::string_view::npos;
    });
    const bool lacks_mass =
        !fields.empty() && std::ranges::count(Names{"", "na", "nan", "inf"}, HeadingKey(fields[0])) > 0;
    if (!under_headings && !(fields.size() <= start.width + 1 && (has_decimals || lacks_mass))) return;
    if (CountNumbers(fields) == 0) continue;
    throw InputError("line {} ({}) is not a full row of numbers; mend or remove the line", above[i].number,
                     Excerpt(above[i].text));
  }
}

// The first row with two numbers that either lies under headings or holds nothing but numbers.
std::optional<Start> FindStart(std::span<const Row> rows) {
  Fields fields;
  for (size_t i = 0; i < std::min(rows.size(), kPreambleLines); ++i) {
    if (IsCommentOrEmpty(rows[i].text)) continue;
    for (const char separator : kSeparators) {
      SplitFields(rows[i].text, separator, fields);
      const size_t numbers = CountNumbers(fields);
      if (numbers < 2) continue;
      Fields headings = HeadingsAbove(rows.first(i), separator, fields.size());
      if (!headings.empty() || numbers + Indent(fields) == fields.size())
        return Start{separator, i, fields.size(), std::move(headings)};
    }
  }
  return std::nullopt;
}

// Chooses the columns by their headings.
void NameColumns(Fields headings, const Fields& first_row, bool subspectra, TableLayout& layout) {
  // R writes row names without a heading for them.
  const bool row_names = first_row.size() == headings.size() + 1 && first_row[0] == "1";
  if (row_names) headings.insert(headings.begin(), "");
  layout.columns = headings.size();
  layout.mz = FindColumn(headings, kMzNames).value_or(0);
  std::vector<size_t> others;
  for (size_t i = 0; i < headings.size(); ++i) {
    if (i != layout.mz && !headings[i].empty()) others.push_back(i);
  }
  if (subspectra) {
    layout.intensities = others;
    return;
  }
  layout.retention = FindColumn(headings, kRetentionNames);
  if (layout.retention) {
    std::erase(others, *layout.retention);
    if (HeadingKey(headings[*layout.retention]).find("min") != std::string::npos) layout.retention_unit_s = 60;
  }
  const auto intensity = FindColumn(headings, kIntensityNames);
  if (!intensity && others.size() != 1) {
    throw InputError(
        "none of the {} columns beside m/z is headed 'intensity'; rename one, or set subspectra.from=columns "
        "if each is a sub-spectrum",
        others.size());
  }
  layout.intensities = {intensity ? *intensity : others[0]};
}

// Chooses them by position: m/z, intensity, retention time. It refuses where that would be a guess.
void NumberColumns(std::span<const Row> data, bool subspectra, TableLayout& layout) {
  Fields fields;
  SplitFields(data[0].text, layout.separator, fields);
  layout.columns = fields.size();
  layout.mz = Indent(fields);
  const size_t width = layout.columns - layout.mz;
  for (size_t i = 1; i < (subspectra ? width : 2); ++i) layout.intensities.push_back(layout.mz + i);
  if (subspectra || width == 2) return;
  const bool counts_rows = fields[layout.mz] == "0" || fields[layout.mz] == "1";
  // With commas between whole numbers, 842,5,100 may be 842.5 and 100.
  const bool split_decimals = layout.separator == ',' && data[0].text.find_first_of(".\"") == std::string_view::npos;
  if (width > 3 || counts_rows || split_decimals) {
    throw InputError(
        "line {} has {} numbers ({}) and no heading says which are m/z and intensity; add a row of headings, "
        "or set subspectra.from=columns if they are sub-spectra",
        data[0].number, width, Excerpt(data[0].text));
  }
  layout.retention = layout.mz + 2;
}

}  // namespace

bool IsMzHeading(std::string_view heading) { return Rank(heading, kMzNames).has_value(); }

TableLayout FindTableLayout(std::string_view text, bool subspectra) {
  std::vector<Row> rows;
  Lines lines(text);
  for (auto line = lines.Next(); line && rows.size() < kPreambleLines + kSampleLines; line = lines.Next()) {
    rows.push_back({*line, lines.number()});
  }
  const std::optional<Start> start = FindStart(rows);
  if (!start) throw NotAnAcquisition("it has no rows of m/z and intensity; see docs/formats.md for what peakd reads");
  RefuseBrokenFirstRows(std::span(rows).first(start->row), *start);
  const auto data = std::span(rows).subspan(start->row);
  TableLayout layout{.separator = start->separator, .first_line = data[0].number};
  Fields fields;
  SplitFields(data[0].text, layout.separator, fields);
  if (start->headings.empty()) {
    NumberColumns(data, subspectra, layout);
  } else {
    NameColumns(start->headings, fields, subspectra, layout);
  }
  if (layout.intensities.empty())
    throw InputError("line {} has no headed column beside m/z; head the intensities", layout.first_line);
  DecimalEvidence evidence;
  for (const Row& row : data) {
    if (IsCommentOrEmpty(row.text)) continue;
    SplitFields(row.text, layout.separator, fields);
    for (const size_t column : {layout.mz, layout.intensities[0], layout.retention.value_or(layout.mz)}) {
      if (column < fields.size()) evidence.See(fields[column], row.number);
    }
  }
  layout.mark = evidence.Decide(layout.separator);
  return layout;
}

}  // namespace peakd
