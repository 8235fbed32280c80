#pragma once

#include "protocol/acquisition.pb.h"
#include "watchers/formats/parameters.h"

namespace peakd {

// NMR parameters have SW_h too, and flex ones ML1, so it takes both.
bool IsFticr(const Parameters& parameters);

// The calibration of a broadband FT-ICR acquisition, from its method or acqus. Refuses narrowband data.
v1::Acquisition DescribeFticr(const Parameters& parameters, const v1::ReadOptions& options);

}  // namespace peakd
