#include "daemon/science/stats/confounding.h"

#include <algorithm>
#include <map>
#include <vector>

#include "daemon/science/stats/dense.h"

namespace peakd {

Confounding MeasureConfounding(const Layout& layout, std::span<const std::string> levels) {
  std::map<std::string, size_t> numbers;
  Layout known;  // Its rows are the numbers of the levels.
  for (size_t i = 0; i < levels.size(); ++i) {
    if (levels[i].empty()) continue;
    known.rows.push_back(numbers.emplace(levels[i], numbers.size()).first->second);
    known.groups.push_back(layout.groups[i]);
    known.blocks.push_back(layout.blocks[i]);
  }
  std::vector<double> in_group(known.GroupCount());
  std::vector<double> at_level(numbers.size());
  for (size_t i = 0; i < known.rows.size(); ++i) {
    ++in_group[known.groups[i]];
    ++at_level[known.rows[i]];
  }
  if (numbers.size() < 2 || std::ranges::count_if(in_group, [](double count) { return count > 0; }) < 2) return {};
  // With the margins fixed, chi-square rises with the first sum. The second is the number of samples if no level is
  // shared.
  const auto statistics = [&](const Labelling& groups) {
    Dense counts{in_group.size(), at_level.size()};
    for (size_t i = 0; i < groups.size(); ++i) ++counts(groups[i], known.rows[i]);
    std::pair<double, double> sums;
    for (size_t i = 0; i < groups.size(); ++i) {
      const double share = counts(groups[i], known.rows[i]) / at_level[known.rows[i]];
      sums = {sums.first + share / in_group[groups[i]], sums.second + share};
    }
    return sums;
  };
  constexpr double kRounding = 1e-9;
  const std::pair observed = statistics(known.groups);
  // The real labelling counts as one of the shuffles, so p is never 0.
  const std::vector<Labelling> labellings = known.Labellings(2000, 1);
  const auto as_high = std::ranges::count_if(
      labellings, [&](const Labelling& groups) { return statistics(groups).first >= observed.first - kRounding; });
  return {static_cast<double>(as_high) / static_cast<double>(labellings.size()),
          observed.second >= static_cast<double>(known.rows.size()) - kRounding && at_level.size() < known.rows.size()};
}

}  // namespace peakd
