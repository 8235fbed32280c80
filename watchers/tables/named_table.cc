#include "watchers/tables/named_table.h"

#include <algorithm>

#include "protocol/text.h"

namespace peakd {

NamedTable::NamedTable(std::string_view text) : lines_(text) {
  auto first = lines_.Next();
  while (first && IsCommentOrEmpty(*first)) first = lines_.Next();
  if (!first) throw InputError("it is empty; save it again");
  for (const char separator : {',', ';', '\t'}) {
    if (first->find(separator) != std::string_view::npos) separator_ = separator;
  }
  SplitFields(*first, separator_, fields_);
  for (const std::string_view field : fields_) headings_.push_back(Unescape(field));
}

std::optional<size_t> NamedTable::Find(std::string_view heading) const {
  auto found = std::ranges::find(headings_, heading);
  if (found == headings_.end() && !HeadingKey(heading).empty())
    found = std::ranges::find(headings_, HeadingKey(heading), HeadingKey);
  return found == headings_.end() ? std::nullopt : std::optional<size_t>(found - headings_.begin());
}

size_t NamedTable::Require(std::string_view heading) const {
  const auto column = Find(heading);
  if (!column) throw InputError("it has no column '{}'; add one", Excerpt(heading));
  return *column;
}

bool NamedTable::NextRow() {
  do {
    const auto record = lines_.NextRecord(separator_);
    if (!record) return false;
    SplitFields(*record, separator_, fields_);
  } while (fields_.empty());
  if (fields_.size() > headings_.size()) {
    throw InputError("line {} has {} cells for {} columns; mend the line", line(), fields_.size(), headings_.size());
  }
  fields_.resize(headings_.size());
  return true;
}

std::string NamedTable::Text(size_t column) const { return Unescape(fields_[column]); }

std::optional<double> NamedTable::Number(size_t column) const {
  const std::string_view field = fields_[column];
  if (field.empty() || field == "NA") return std::nullopt;
  if (const auto plain = ParseNumber(field)) return plain;
  const bool comma = field.find(',') != std::string_view::npos;
  const auto number = ParseLocalNumber(field, comma ? DecimalMark::kComma : DecimalMark::kPoint);
  if (!number || (comma && separator_ != ';' && ParseLocalNumber(field, DecimalMark::kPoint))) {
    throw InputError(
        "line {} has '{}' under '{}', which is not plainly a number; write it with a decimal point and no grouping",
        line(), Excerpt(field), Excerpt(headings_[column]));
  }
  return number;
}

}  // namespace peakd
