#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/errors.h"
#include "watchers/formats/fields.h"

namespace peakd {

// Reads, row by row, a table whose first row names its columns: one of peakd's own, perhaps saved again by a
// spreadsheet. The decoded text must outlive it. Faults are InputErrors that name the line.
class NamedTable {
 public:
  explicit NamedTable(std::string_view text);

  const std::vector<std::string>& headings() const { return headings_; }
  // Headings match as HeadingKey reduces them.
  std::optional<size_t> Find(std::string_view heading) const;
  // As Find, but throws if there is no such column.
  size_t Require(std::string_view heading) const;

  // Moves to the next row that is not blank; false at the end. Text and Number are of that row, whose missing cells are
  // empty.
  bool NextRow();
  size_t line() const { return lines_.number(); }
  std::string Text(size_t column) const;
  // Nothing for an empty cell or NA.
  std::optional<double> Number(size_t column) const;

 private:
  Lines lines_;
  char separator_ = '\t';
  std::vector<std::string> headings_;
  std::vector<std::string_view> fields_;
};

}  // namespace peakd
