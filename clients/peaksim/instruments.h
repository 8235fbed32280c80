// Raw int32 acquisitions of known analytes, as an instrument would store them. They pass Validate.
#pragma once

#include <span>

#include "clients/peaksim/analytes.h"
#include "protocol/raw_acquisition.h"

namespace peakd::sim {

// How far the instrument is from its stored calibration. An ion at m/z 2000 is off by the sum of the two.
struct Drift {
  double scale_ppm = 0;  // The same for all masses: field strength, or accelerating voltage.
  double shift_ppm = 0;  // A fixed step in frequency (space charge) or in flight time (sample height).
};

// A 9.4 T instrument at the settings of Titulaer et al. (2008): m/z 800 to 4000. A sweep of 15 ms and a delay of
// 3.5 ms set the phases. Ions decay with the time constant of a transient of the default length, under white noise and
// mains-like interference below the excited band.
RawAcquisition SimulateFticr(std::span<const Analyte> analytes, Drift drift, Random& random, size_t points = 524288);

// Gaussian peaks on a falling baseline, with noise that falls along with it.
// Linear: m/z 2,000 to 20,000 at a resolving power of 700. Reflector: m/z 700 to 4,000 at 12,000.
RawAcquisition SimulateTof(std::span<const Analyte> analytes, Drift drift, Random& random, bool reflector);

}  // namespace peakd::sim
