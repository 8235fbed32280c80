#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "daemon/science/stats/dense.h"

namespace peakd {

// How many features have a p-value in each of equal bins from 0 to 1, beside the same for shuffled labels:
// Titulaer et al. (2006), Figures 8 to 10.
struct PHistogram {
  std::vector<double> observed;
  std::vector<double> shuffled_mean;
  std::vector<double> shuffled_low;  // The 2.5% and 97.5% quantiles.
  std::vector<double> shuffled_high;
  double global_p = 1;  // Share of the labellings, the real one included, with at least as many p below 0.05.
};

// Collects the p-values of the real labelling, which is number 0, and of at least one shuffled one.
class PTally {
 public:
  PTally(size_t labellings, size_t bins) : counts_{labellings, bins}, small_(labellings) {}

  void Add(size_t labelling, double p) {
    if (std::isnan(p)) return;
    ++counts_(labelling, std::min(static_cast<size_t>(p * static_cast<double>(counts_.columns)), counts_.columns - 1));
    small_[labelling] += static_cast<int>(p < 0.05);
  }

  PHistogram Histogram() const;

 private:
  Dense counts_;
  std::vector<int> small_;
};

}  // namespace peakd
