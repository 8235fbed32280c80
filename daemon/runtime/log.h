#pragma once

#include <string>

#include "protocol/events.pb.h"

namespace peakd {

// The daemon's log, on standard error. Thread-safe.
void LogInfo(const std::string& message);
void LogWarning(const std::string& message);
void LogEvent(const v1::Event& event);

}  // namespace peakd
