#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "watchers/formats/fields.h"

namespace peakd {

// How a text table of m/z and intensity is laid out.
struct TableLayout {
  char separator = '\t';
  DecimalMark mark = DecimalMark::kPoint;
  size_t first_line = 0;  // Of the data, from 1.
  size_t columns = 0;     // No row has more.
  size_t mz = 0;
  std::vector<size_t> intensities;
  std::optional<size_t> retention;
  double retention_unit_s = 1;
};

// Looks at a bounded prefix of decoded text, past title and comment rows. With `subspectra`, every column but m/z is
// an intensity. Throws NotAnAcquisition if it holds no such table, and InputError if the table reads in two ways.
TableLayout FindTableLayout(std::string_view text, bool subspectra);

// Such as "m/z", "Mass (Da)" or "M.Z".
bool IsMzHeading(std::string_view heading);

}  // namespace peakd
