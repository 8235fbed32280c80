#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

namespace peakd {

// Ranks from 1, of which ties share their mean. A missing value has 0.
inline std::vector<double> MidRanks(std::span<const double> values) {
  std::vector<std::pair<double, size_t>> sorted;
  sorted.reserve(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) sorted.emplace_back(values[i], i);
  }
  std::ranges::sort(sorted, {}, &std::pair<double, size_t>::first);
  std::vector<double> ranks(values.size());
  for (size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (end < sorted.size() && sorted[end].first == sorted[first].first) ++end;
    for (size_t i = first; i < end; ++i) ranks[sorted[i].second] = static_cast<double>(first + end + 1) / 2;
  }
  return ranks;
}

}  // namespace peakd
