#pragma once

#include <optional>
#include <span>

#include "daemon/science/spectrum/absorption/phase_curve.h"

namespace peakd {

// A peak that stands alone, so that its phase is its own.
struct PhasedPeak {
  double hz = 0;
  double turns = 0;
  double snr = 0;
};

struct Phasing {
  std::optional<PhaseCurve> curve;  // Absent if none fits better than some curve would fit random phases.
  double fit = 0;                   // The mean cosine of the peaks' errors on the best curve; clear peaks count more.
};

// Finds the curve from the peaks alone, which are by rising frequency. The same peaks give the same curve.
//
// The phases of two peaks differ by their distance times the delay midway between them, and the delay is a straight
// line. Close pairs give that line roughly, and each doubling of the distance makes it twice as exact. So a beam of the
// best lines is refined, where a plain search would try a billion. A sweep rate, if not 0, narrows the first try.
Phasing FindPhase(std::span<const PhasedPeak> peaks, double chirp_hz_per_s);

}  // namespace peakd
