#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <vector>

#include "daemon/server/keys/keyring.h"
#include "daemon/server/zmq/socket_pump.h"

namespace peakd {

// Answers ZeroMQ's questions about who may connect (ZAP, RFC 27), on the thread that runs the Asio context. Without it,
// CURVE would admit any key. A connection that it admits has its public key as its User-Id.
class ZapHandler {
 public:
  // Counts the connections that it refuses in `denied`.
  ZapHandler(boost::asio::io_context& io, zmq::context_t& context, const Keyring& keyring,
             std::atomic<uint64_t>& denied);

  // Makes a socket admit only clients with some of these rights. Call it before binding.
  void Guard(zmq::socket_t& socket, unsigned rights) const;

 private:
  void Answer(std::vector<zmq::message_t>& request);

  const Keyring& keyring_;
  std::atomic<uint64_t>& denied_;
  std::chrono::steady_clock::time_point logged_;  // Refusals are logged at most every ten seconds.
  zmq::socket_t socket_;
  SocketPump pump_;
};

}  // namespace peakd
