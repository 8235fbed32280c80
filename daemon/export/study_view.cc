#include "daemon/export/study_view.h"

#include <fmt/core.h>

namespace peakd {

MatrixPeaks MonoisotopicPeaks(const v1::PeakList& peaks) {
  MatrixPeaks kept;
  for (int i = 0; i < peaks.mz_size(); ++i) {
    if (peaks.isotope(i) != 0) continue;
    kept.mz.push_back(peaks.mz(i));
    kept.intensity.push_back(peaks.intensity(i));
    kept.charge.push_back(static_cast<int>(peaks.charge(i)));
  }
  return kept;
}

std::string FeatureName(uint64_t id) { return fmt::format("F{:06}", id); }

std::string ToleranceText(Tolerance tolerance) {
  return fmt::format("{}{}", tolerance.value, tolerance.unit == Tolerance::Unit::kPpm ? "ppm" : "Da");
}

}  // namespace peakd
