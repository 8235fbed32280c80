#pragma once

#include <string>

#include "protocol/events.pb.h"
#include "protocol/service.pb.h"

namespace peakd {

// An event as one line for people.
std::string EventText(const v1::Event& event);

// What a check of the store found, on one line.
std::string VerifyText(const v1::VerifyReply& reply);

}  // namespace peakd
