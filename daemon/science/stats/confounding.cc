#include "daemon/science/stats/confounding.h"

#include <algorithm>
#include <map>
#include <vector>

#include "daemon/science/stats/shuffle.h"

namespace peakd {

Confounding MeasureConfounding(std::span<const std::string> group_a, std::span<const std::string> group_b) {
  std::map<std::string, size_t> numbers;
  std::vector<size_t> levels;
  const auto add = [&](std::span<const std::string> group) {
    for (const std::string& level : group) {
      if (!level.empty()) levels.push_back(numbers.emplace(level, numbers.size()).first->second);
    }
  };
  add(group_a);
  const size_t in_a = levels.size();
  add(group_b);
  if (numbers.size() < 2 || in_a == 0 || in_a == levels.size()) return {};
  std::vector<double> totals(numbers.size());
  for (const size_t level : levels) ++totals[level];
  // With the margins fixed, chi-square rises with this sum. It reaches the size of group A if no level is shared.
  const auto statistic = [&] {
    std::vector<double> counts(totals.size());
    for (size_t i = 0; i < in_a; ++i) ++counts[levels[i]];
    double sum = 0;
    for (size_t level = 0; level < totals.size(); ++level) sum += counts[level] * counts[level] / totals[level];
    return sum;
  };
  constexpr int kShuffles = 2000;
  constexpr double kRounding = 1e-9;
  const double observed = statistic();
  std::mt19937_64 engine(1);
  // The real labelling counts as one of the shuffles, so p is never 0.
  int as_high = 1;
  for (int i = 0; i < kShuffles; ++i) {
    Shuffle(levels, engine);
    as_high += static_cast<int>(statistic() >= observed - kRounding);
  }
  return {as_high / (kShuffles + 1.0),
          observed >= static_cast<double>(in_a) - kRounding && totals.size() < levels.size()};
}

}  // namespace peakd
