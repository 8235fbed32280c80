#pragma once

#include <complex>
#include <span>
#include <vector>

#include <functional>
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
// explains a lone peak; so where real peaks are not of the ideal shape, nothing changes. `apexes` are by rising
// position.
void ResolveOverlaps(std::vector<Apex>& apexes, const ComplexSpectrum& spectrum, const NoiseProfile& noise, double snr);

}  // namespace peakd
