#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/science/spectrum/background.h"
#include "daemon/science/spectrum/correction.h"

namespace peakd {

// A spectrum's monoisotopic and lone peaks, by rising calibrated m/z.
struct MatrixPeaks {
  std::vector<double> mz;
  std::vector<float> intensity;
  std::vector<int> charge;
};

// A spectrum's background and the way to it from a calibrated m/z.
struct BackgroundMap {
  Axis axis;
  Correction correction;
  Background background;

  // Nothing outside the measured range.
  std::optional<float> At(double mz) const { return background.At(PositionOf(axis, correction.Undo(mz, axis))); }
};

// A spectrum's value for each feature. `assigned` gives each peak's feature, as AssignPeaks does. A feature without a
// peak gets the background, or `otherwise` if there is none.
SpectrumCells FillCells(const MatrixPeaks& peaks, std::span<const int> assigned, std::span<const Feature> features,
                        const std::optional<BackgroundMap>& background, float otherwise);

}  // namespace peakd
