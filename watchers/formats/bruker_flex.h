#pragma once

#include "protocol/acquisition.pb.h"
#include "watchers/formats/parameters.h"

namespace peakd {

// The calibration and labels of a flex (MALDI-TOF) acquisition. Throws PassedOver for a fragment spectrum, and
// InputError for a calibration model that peakd does not know, since the plain constants would give wrong masses.
v1::Acquisition DescribeFlex(const Parameters& acqu);

}  // namespace peakd
