#include "watchers/tables/sample_sheet.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "protocol/errors.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/fields.h"

namespace peakd {
namespace {

using Fields = std::vector<std::string_view>;
using Names = std::initializer_list<std::string_view>;

// Best first. The later ones are SDRF's.
const Names kFileNames = {"file",     "filename", "files",    "filepath",        "path",
                          "datafile", "rawfile",  "spectrum", "commentdatafile", "assayname"};
const Names kSampleNames = {"sample", "samplename", "sampleid", "samples", "sourcename"};
const Names kSubjectNames = {"specimen", "patient", "patientid", "subject", "subjectid"};
const Names kGroupNames = {"group", "groups", "groupname", "samplegroup", "condition", "class"};

std::optional<size_t> FindHeading(const Fields& headings, Names names) {
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(headings, name, HeadingKey);
    if (found != headings.end()) return found - headings.begin();
  }
  return std::nullopt;
}

struct Table {
  Fields headings;
  size_t heading_line = 0;
  std::vector<Fields> rows;
  std::vector<size_t> lines;
};

// The separator under which the line is a row of headings. A title may well say "sample", so spaces need two names.
std::optional<char> HeadingSeparator(std::string_view line, Fields& headings) {
  for (const char separator : {'\t', ';', ',', '|', kAnySpace}) {
    SplitFields(line, separator, headings);
    const bool file = FindHeading(headings, kFileNames).has_value();
    const bool sample = FindHeading(headings, kSampleNames) || FindHeading(headings, kSubjectNames);
    const int named = static_cast<int>(file) + static_cast<int>(sample) +
                      static_cast<int>(FindHeading(headings, kGroupNames).has_value());
    const bool key_value = headings.size() == 2 && headings[0].ends_with(':');
    if (headings.size() >= 2 && !key_value && (file || sample) && (separator != kAnySpace || named >= 2))
      return separator;
  }
  return std::nullopt;
}

// Passes over titles down to the row of headings. Every row that it returns has a cell for each heading.
Table ReadTable(std::string_view text) {
  Table table;
  Lines lines(text);
  std::optional<char> separator;
  while (!separator) {
    const auto line = lines.Next();
    if (!line) throw InputError("no row names the columns; head them 'file', 'sample' and 'group'");
    if (!IsCommentOrEmpty(*line)) separator = HeadingSeparator(*line, table.headings);
  }
  table.heading_line = lines.number();
  while (const auto record = lines.NextRecord(*separator)) {
    Fields fields;
    SplitFields(*record, *separator, fields);
    // A name may start with #, so a comment is a row that does and either goes on with a space or is not full.
    const bool comment = !fields.empty() && fields[0].starts_with('#') &&
                         (fields[0].starts_with("# ") || fields[0] == "#" || fields.size() < table.headings.size());
    if (fields.empty() || comment || fields == table.headings) continue;
    const bool stray = fields.size() == 1 && table.headings.size() > 2;
    if (fields.size() > table.headings.size() || stray ||
        (*separator == kAnySpace && fields.size() != table.headings.size())) {
      throw InputError(
          "line {} ({}) has {} cells for {} columns; give it one cell per column, quoting any that holds the "
          "separator, or start it with #",
          lines.number(), Excerpt(*record), fields.size(), table.headings.size());
    }
    fields.resize(table.headings.size());
    table.rows.push_back(std::move(fields));
    table.lines.push_back(lines.number());
  }
  return table;
}

// Whether each value of column `key` goes with one value of column `other`.
bool Determines(const Table& table, size_t key, std::optional<size_t> other) {
  std::map<std::string_view, std::string_view> seen;
  return !other || std::ranges::all_of(table.rows, [&](const Fields& row) {
    return seen.emplace(row[key], row[*other]).first->second == row[*other];
  });
}

// The columns of the file, the sample and the group, where the sheet has them.
std::array<std::optional<size_t>, 3> KeyColumns(const Table& table, v1::Sheet& sheet) {
  const Fields& headings = table.headings;
  for (const std::string_view name : {"file", "sample", "group"}) {
    if (std::ranges::count(headings, name, HeadingKey) > 1) {
      throw InputError("line {} has two columns headed '{}'; rename one", table.heading_line, name);
    }
  }
  const auto file = FindHeading(headings, kFileNames);
  auto sample = FindHeading(headings, kSampleNames);
  auto group = FindHeading(headings, kGroupNames);
  const auto factor =
      std::ranges::find_if(headings, [](std::string_view h) { return HeadingKey(h).starts_with("factorvalue"); });
  if (!group && factor != headings.end()) group = factor - headings.begin();
  // Replicates that passed for samples would overstate every significance.
  if (const auto subject = FindHeading(headings, kSubjectNames);
      !sample && subject && Determines(table, *subject, group)) {
    sample = subject;
    sheet.add_warnings(
        fmt::format("the sheet has no 'sample' column, so '{}' names the samples", Printable(headings[*subject])));
  }
  if (!file && !sample) throw InputError("line {} has no 'file' or 'sample' column; add one", table.heading_line);
  return {file, sample, group};
}

}  // namespace

v1::Sheet ParseSampleSheet(std::string_view text) {
  const Table table = ReadTable(text);
  v1::Sheet sheet;
  const auto keys = KeyColumns(table, sheet);
  std::vector<std::optional<size_t>> order(keys.begin(), keys.end());
  // "replicates" is taken by samples.tsv.
  std::set<std::string> taken = {"file", "sample", "group", "replicates"};
  for (const char* name : {"file", "sample", "group"}) sheet.add_columns(name);
  for (size_t i = 0; i < table.headings.size(); ++i) {
    const std::string key = HeadingKey(table.headings[i]);
    const bool plain_key = i == keys[0] || (i == keys[1] && key.starts_with("sample")) ||
                           (i == keys[2] && key.find("group") != std::string::npos);
    if (plain_key || table.headings[i].empty()) continue;
    const std::string heading = Printable(Unescape(table.headings[i]));
    std::string name = heading;
    for (int copy = 2; !taken.insert(name).second; ++copy) name = fmt::format("{}.{}", heading, copy);
    sheet.add_columns(name);
    order.emplace_back(i);
  }
  for (size_t r = 0; r < table.rows.size(); ++r) {
    v1::Sheet::Row& row = *sheet.add_rows();
    row.set_line(table.lines[r]);
    for (const auto& column : order) {
      std::string cell = column ? Unescape(table.rows[r][*column]) : "";
      std::ranges::replace_if(
          cell, [](char c) { return c == '\n' || c == '\t'; }, ' ');
      if (row.cells().empty()) std::ranges::replace(cell, '\\', '/');
      row.add_cells(Printable(cell));
    }
    if (row.cells(0).empty() && row.cells(1).empty())
      throw InputError("line {} names no file and no sample; fill one in", row.line());
  }
  return sheet;
}

v1::Sheet ReadSampleSheet(const std::filesystem::path& path, const std::string& code_page) {
  try {
    const DecodedText decoded = ReadTextFile(path, code_page);
    v1::Sheet sheet = ParseSampleSheet(decoded.text);
    sheet.set_name(Printable(path.filename().string()));
    if (decoded.first_guessed_line != 0) {
      sheet.add_warnings(
          fmt::format("{} is not UTF-8 from line {} on and was read as Windows-1252; if its letters look "
                      "wrong, set input.encoding",
                      sheet.name(), decoded.first_guessed_line));
    }
    return sheet;
  } catch (const InputError& error) {
    throw InputError("sample sheet {}: {}", Printable(path.string()), error.what());
  }
}

}  // namespace peakd
