#include "watchers/formats/fields.h"

#include <algorithm>
#include <array>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

bool IsDigit(char c) { return c >= '0' && c <= '9'; }
bool IsBlank(char c) { return c == ' ' || c == '\t'; }

// Position of the quote that closes a field which opens at `open`, or npos.
size_t ClosingQuote(std::string_view line, size_t open) {
  size_t at = line.find('"', open + 1);
  while (at != std::string_view::npos && line.substr(at, 2) == "\"\"") at = line.find('"', at + 2);
  return at;
}

// Length of the group separator at the front: the mark that is not the decimal one, an apostrophe or a kind of space.
size_t GroupSeparator(std::string_view text, DecimalMark mark) {
  if (text[0] == (mark == DecimalMark::kPoint ? ',' : '.') || text[0] == '\'' || text[0] == ' ') return 1;
  for (const std::string_view wide : {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"}) {
    if (text.starts_with(wide)) return wide.size();
  }
  return 0;
}

size_t LeadingDigits(std::string_view text) { return std::ranges::find_if_not(text, IsDigit) - text.begin(); }

}  // namespace

std::optional<std::string_view> Lines::Next() {
  if (rest_.empty()) return std::nullopt;
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
  ++number_;
  return line;
}

std::optional<std::string_view> Lines::NextRecord(char separator) {
  if (rest_.empty()) return std::nullopt;
  size_t end = 0;
  for (bool field_start = true; end < rest_.size() && rest_[end] != '\n'; ++end) {
    if (field_start && rest_[end] == '"') {
      const size_t close = ClosingQuote(rest_, end);
      if (close == std::string_view::npos)
        throw InputError("line {} opens a quote that is never closed; close it", number_ + 1);
      end = close;
    }
    field_start = rest_[end] == separator || (field_start && rest_[end] == ' ');
  }
  const std::string_view record = rest_.substr(0, end);
  rest_.remove_prefix(std::min(end + 1, rest_.size()));
  number_ += 1 + std::ranges::count(record, '\n');
  return record;
}

void SplitFields(std::string_view line, char separator, std::vector<std::string_view>& fields) {
  fields.clear();
  const auto is_separator = [separator](char c) { return separator == kAnySpace ? IsBlank(c) : c == separator; };
  for (size_t at = 0; at < line.size(); ++at) {
    while (at < line.size() && IsBlank(line[at]) && (separator == kAnySpace || line[at] != separator)) ++at;
    const size_t close = at < line.size() && line[at] == '"' ? ClosingQuote(line, at) : std::string_view::npos;
    const size_t start = at;
    at = close == std::string_view::npos ? at : close;
    while (at < line.size() && !is_separator(line[at])) ++at;
    std::string_view field = Trim(line.substr(start, at - start));
    if (close != std::string_view::npos && field.size() == close - start + 1)
      field = Trim(field.substr(1, field.size() - 2));
    fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

std::string Unescape(std::string_view field) {
  std::string text;
  for (size_t i = 0; i < field.size(); ++i) {
    text += field[i];
    if (field.substr(i, 2) == "\"\"") ++i;
  }
  return text;
}

bool IsCommentOrEmpty(std::string_view line) {
  line = Trim(line);
  if (!line.empty() && IsDigit(line[0])) return false;
  // A spreadsheet's error is a cell that went wrong.
  for (const std::string_view error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with("\"#") || line.starts_with("//") || line.starts_with('%') ||
         line.find_first_not_of(" \t,;|\"") == std::string_view::npos;
}

std::string HeadingKey(std::string_view heading) {
  std::string key = Lower(heading);
  std::erase_if(key, [](char c) { return !IsDigit(c) && (c < 'a' || c > 'z'); });
  return key;
}

// Copies the number without its grouping and with a point, for ParseNumber. A separator counts as grouping only before
// exactly three digits and after one to three that do not start with 0, so 0,123 and 1234,567 are not grouped.
std::optional<double> ParseLocalNumber(std::string_view field, DecimalMark mark) {
  if (mark == DecimalMark::kPoint) {
    if (const auto plain = ParseNumber(field)) return plain;
  }
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  std::array<char, 64> plain{};
  if (field.size() > plain.size()) return std::nullopt;
  size_t size = 0;
  const auto take = [&](size_t count) {
    size = std::copy_n(field.begin(), count, plain.begin() + size) - plain.begin();
    field.remove_prefix(count);
  };
  if (field.starts_with(kMinusSign)) {
    plain[size++] = '-';
    field.remove_prefix(kMinusSign.size());
  } else if (field.starts_with('-') || field.starts_with('+')) {
    take(1);
  }
  const size_t lead = LeadingDigits(field);
  const bool groupable = lead >= 1 && lead <= 3 && field[0] != '0';
  take(lead);
  while (groupable && !field.empty()) {
    const size_t gap = GroupSeparator(field, mark);
    if (gap == 0 || LeadingDigits(field.substr(gap)) != 3) break;
    field.remove_prefix(gap);
    take(3);
  }
  if (field == "," || (mark == DecimalMark::kComma && field.find('.') != std::string_view::npos)) return std::nullopt;
  const size_t decimal = size;
  const bool comma = mark == DecimalMark::kComma && field.starts_with(',');
  take(field.size());
  if (comma) plain[decimal] = '.';
  return ParseNumber({plain.data(), size});
}

bool LooksNumeric(std::string_view field) {
  return ParseLocalNumber(field, DecimalMark::kPoint) || ParseLocalNumber(field, DecimalMark::kComma);
}

// Keeps the first number of each kind: one that reads only with a point, only with a comma, or differently with each.
void DecimalEvidence::See(std::string_view field, size_t line) {
  const auto point = ParseLocalNumber(field, DecimalMark::kPoint);
  const auto comma = ParseLocalNumber(field, DecimalMark::kComma);
  if (point == comma) return;
  Witness* witness = point ? &point_ : &comma_;
  if (point && comma) witness = field.find(',') != std::string_view::npos ? &doubtful_comma_ : &doubtful_point_;
  if (witness->line == 0) *witness = {Excerpt(field), line};
}

DecimalMark DecimalEvidence::Decide(char separator) const {
  if (point_.line != 0 && comma_.line != 0) {
    throw InputError("line {} has a decimal point ({}) and line {} a decimal comma ({}); use one of them throughout",
                     point_.line, point_.field, comma_.line, comma_.field);
  }
  if (comma_.line != 0) return DecimalMark::kComma;
  if (point_.line != 0 || doubtful_comma_.line == 0) return DecimalMark::kPoint;
  // Spreadsheets part fields with semicolons where the comma is the decimal mark.
  if (separator == ';' && doubtful_point_.line == 0) return DecimalMark::kComma;
  throw InputError(
      "line {}: the comma in {} could mark decimals or thousands; save the numbers without grouping and "
      "with a decimal point",
      doubtful_comma_.line, doubtful_comma_.field);
}

std::string Excerpt(std::string_view text) {
  constexpr size_t kLongest = 60;
  std::string excerpt(text.substr(0, kLongest));
  std::ranges::replace(excerpt, '\t', ' ');
  return Printable(excerpt) + (text.size() > kLongest ? "..." : "");
}

}  // namespace peakd
