#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "daemon/science/spectrum/picking.h"

namespace peakd {

// The height above the baseline everywhere in a spectrum, at one byte per half peak width and within about 3%.
// It gives a measured value for a feature that was found in other spectra only (Titulaer et al. 2008, Table 2).
struct Background {
  double origin = 0;    // Axis position of the first point of the first code.
  uint32_t stride = 1;  // Points per code; a code holds the highest of them.
  float unit = 1;       // A code is 16 log2(1 + height / unit), with log2 straight between powers of two.
  std::string codes;

  // Nothing outside the measured range.
  std::optional<float> At(double position) const;
};

// Value i of the signal is at axis position `origin` + i.
Background EncodeBackground(const Signal& signal, double origin);

}  // namespace peakd
