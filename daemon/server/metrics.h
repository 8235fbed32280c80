#pragma once

#include <cstdint>
#include <string>

#include "protocol/service.pb.h"

namespace peakd {

// The figures for monitoring that the status does not have.
struct Gauges {
  uint64_t store_memory_bytes = 0;
  uint64_t viewers = 0;
  uint64_t dropped_viewers = 0;
  uint64_t webhook_drops = 0;
};

// In Prometheus's text format.
std::string PrometheusText(const v1::Status& status, const Gauges& gauges);

}  // namespace peakd
