#pragma once

#include <vector>

#include "daemon/science/spectrum/picking.h"
#include "daemon/science/spectrum/transform.h"

namespace peakd {

// Width at half maximum of a steady tone under `window`, in bins of the transform without zero-filling.
double MainLobeWidth(const Apodisation& window);

// Drops the apexes that fall below `snr` once the side lobes and tails of their taller neighbours are taken off.
// `points_per_bin` is the zero-filling factor. `apexes` are by rising position.
void RemoveSideLobes(std::vector<Apex>& apexes, const Apodisation& window, double points_per_bin, double snr);

}  // namespace peakd
