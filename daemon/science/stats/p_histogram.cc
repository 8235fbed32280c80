#include "daemon/science/stats/p_histogram.h"

#include <numeric>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {

PHistogram PTally::Histogram() const {
  PHistogram histogram{.observed = {counts_.Row(0).begin(), counts_.Row(0).end()}};
  const auto as_many = std::ranges::count_if(small_, [this](int count) { return count >= small_[0]; });
  histogram.global_p = static_cast<double>(as_many) / static_cast<double>(small_.size());
  std::vector<double> shuffled(counts_.rows - 1);
  for (size_t bin = 0; bin < counts_.columns; ++bin) {
    for (size_t i = 0; i < shuffled.size(); ++i) shuffled[i] = counts_(i + 1, bin);
    histogram.shuffled_mean.push_back(std::reduce(shuffled.begin(), shuffled.end()) /
                                      static_cast<double>(shuffled.size()));
    histogram.shuffled_low.push_back(Quantile(shuffled, 0.025));
    histogram.shuffled_high.push_back(Quantile(shuffled, 0.975));
  }
  return histogram;
}

}  // namespace peakd
