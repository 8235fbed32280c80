#pragma once

#include <string>

#include "protocol/events.pb.h"

namespace peakd {

// An event as one line for people.
std::string EventText(const v1::Event& event);

}  // namespace peakd
