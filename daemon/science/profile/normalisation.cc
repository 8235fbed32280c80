#include "daemon/science/profile/normalisation.h"

#include <cmath>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {

double NormalisationFactor(const SpectrumCells& cells, Normalisation method, std::span<const float> reference) {
  if (method == Normalisation::kSteady || method == Normalisation::kNone) return 1;
  std::vector<float> values;
  for (size_t i = 0; i < cells.intensity.size() && method != Normalisation::kTic; ++i) {
    if (method == Normalisation::kMedian) {
      if (cells.detected[i] != 0) values.push_back(cells.intensity[i]);
    } else if (reference[i] > 0 && cells.intensity[i] > 0) {
      values.push_back(cells.intensity[i] / reference[i]);
    }
  }
  // The reference has unit total, so without a quotient the total ion current is the right scale.
  const double factor = values.empty() ? cells.total : Median(std::move(values));
  return factor > 0 ? factor : 1;
}

std::vector<float> PqnReference(std::span<const SpectrumCells> spectra) {
  std::vector<float> reference(spectra.empty() ? 0 : spectra[0].intensity.size());
  std::vector<float> values;
  for (size_t i = 0; i < reference.size(); ++i) {
    values.clear();
    size_t detections = 0;
    for (const SpectrumCells& cells : spectra) {
      detections += cells.detected[i];
      if (cells.total > 0 && !std::isnan(cells.intensity[i]))
        values.push_back(static_cast<float>(cells.intensity[i] / cells.total));
    }
    if (2 * detections >= spectra.size() && !values.empty()) reference[i] = static_cast<float>(Quantile(values, 0.5));
  }
  return reference;
}

}  // namespace peakd
