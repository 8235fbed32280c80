#include "daemon/science/profile/sample_row.h"

#include <cmath>
#include <limits>

namespace peakd {

void SampleRow::Add(const SpectrumCells& cells, double normalisation_factor) {
  for (size_t i = 0; i < sums_.size(); ++i) {
    const double value = cells.intensity[i] / normalisation_factor;
    if (cells.detected[i] != 0) {
      sums_[i].detected += value;
      ++sums_[i].detections;
    } else if (!std::isnan(value)) {
      sums_[i].filled += value;
      ++sums_[i].fills;
    }
  }
}

double SampleRow::MeanIntensity(size_t feature) const {
  const Sum& sum = sums_[feature];
  if (detected_only_ && sum.detections > 0) return sum.detected / sum.detections;
  if (sum.detections + sum.fills == 0) return std::numeric_limits<double>::quiet_NaN();
  return (sum.detected + sum.filled) / (sum.detections + sum.fills);
}

}  // namespace peakd
