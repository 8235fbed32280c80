// What both ends of the ZeroMQ sockets agree on beside the messages. See docs/protocol.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "protocol/events.pb.h"

namespace peakd {

constexpr uint32_t kProtocolVersion = 1;
constexpr std::string_view kDefaultRequestEndpoint = "tcp://127.0.0.1:7471";
constexpr std::string_view kDefaultEventEndpoint = "tcp://127.0.0.1:7472";
// The type of the event that shows that the daemon is alive. It carries the latest event's number and has none of its
// own.
constexpr std::string_view kHeartbeat = "heartbeat";

// The first frame of a published event. A subscriber filters on any prefix of it.
inline std::string Topic(const v1::Event& event) { return event.type() + "/" + event.study() + "/"; }

}  // namespace peakd
