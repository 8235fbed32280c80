#pragma once

#include <string>

#include "daemon/service/parts.h"

namespace peakd {

// In Prometheus's text format.
std::string Metrics(const Parts& parts);

}  // namespace peakd
