#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace peakd {

struct CalibrantList {
  std::string_view name;
  std::vector<double> masses;  // Monoisotopic MH+.
  int minimum;
};

std::span<const CalibrantList> BuiltInCalibrants();

}  // namespace peakd
