#pragma once

#include <vector>

#include "daemon/science/profile/spectrum_cells.h"

namespace peakd {

// One sample's row of the three matrices of Titulaer et al. (2006), summed over its replicates.
class SampleRow {
 public:
  // With `detected_only`, filled values count only where no replicate has a peak.
  SampleRow(size_t features, bool detected_only) : sums_(features), detected_only_(detected_only) {}

  void Add(const SpectrumCells& cells, double normalisation_factor);

  int Count(size_t feature) const { return sums_[feature].detections; }
  // NaN if no replicate has a value.
  double MeanIntensity(size_t feature) const;

 private:
  struct Sum {
    double detected = 0;
    double filled = 0;
    int detections = 0;
    int fills = 0;
  };

  std::vector<Sum> sums_;
  bool detected_only_;
};

}  // namespace peakd
