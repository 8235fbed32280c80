#pragma once

#include <complex>
#include <functional>
#include <span>
#include <vector>

#include "daemon/science/spectrum/line_fit.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

// The complex values behind a magnitude signal, from a Hann-windowed transient.
struct ComplexSpectrum {
  std::function<std::complex<float>(size_t)> value;
  size_t points = 0;
  double points_per_bin = 1;  // The zero-filling factor.
};

// Parts peaks that overlap. Neighbours pull on each other's apex by up to several ppm, and a close one shows no apex
// of its own. Such groups are replaced by fitted lines, but only where those explain the spectrum as well as one line
// explains a lone peak. `apexes` are by rising position. Returns the shape of the lines, as the tallest lone peaks show
// it.
LineShape ResolveOverlaps(std::vector<Apex>& apexes, const ComplexSpectrum& spectrum, const NoiseProfile& noise,
                          double snr);

// Where the ions' frequency drifts, small clouds drift further than the tall ones that gave the shape, and leave a bump
// on one side of their line. This drops the apexes that could be such a bump.
void DropSatellites(std::vector<Apex>& apexes, const LineShape& shape, double points_per_bin);

}  // namespace peakd
