#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace peakd {

// A matrix stored row by row. NaN is a missing value.
struct Dense {
  size_t rows = 0;
  size_t columns = 0;
  std::vector<double> values = std::vector<double>(rows * columns);

  double& operator()(size_t row, size_t column) { return values[row * columns + column]; }
  double operator()(size_t row, size_t column) const { return values[row * columns + column]; }
  std::span<const double> Row(size_t row) const { return std::span(values).subspan(row * columns, columns); }
};

}  // namespace peakd
