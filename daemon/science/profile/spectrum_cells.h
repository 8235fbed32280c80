#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/matrix_peaks.h"
#include "daemon/science/profile/warp.h"
#include "daemon/science/spectrum/background.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/relief.h"

namespace peakd {

// One spectrum's value for each feature.
struct SpectrumCells {
  std::vector<float> intensity;   // NaN where the spectrum says nothing.
  std::vector<uint8_t> detected;  // 1 for a peak, 0 for a filled value.
  double total = 0;               // Total ion current.
  bool read_alike = false;        // Peaks and filled values are one kind of reading.
};

// What is kept of a spectrum between its peaks, and the way to it from a calibrated m/z.
struct BackgroundMap {
  Axis axis;
  Correction correction;
  std::variant<Background, Relief> heights;

  // Nothing outside the measured range.
  std::optional<float> At(double mz) const;
};

// A spectrum's value for each feature. `assigned` gives each peak's feature, and `warp` took the spectrum to their
// scale. A relief gives every value. Otherwise a peak gives its height, and the background the values between peaks.
// `undetected`, if given, is the value wherever there is no peak; without it or a background that is 0.
// The features in `faint` count as detected too, given a relief to read them from.
SpectrumCells FillCells(const MatrixPeaks& peaks, std::span<const int> assigned, std::span<const Feature> features,
                        const std::optional<BackgroundMap>& background, const Warp& warp,
                        std::optional<float> undetected, std::span<const int> faint = {});

}  // namespace peakd
