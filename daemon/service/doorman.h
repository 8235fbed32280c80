#pragma once

#include <atomic>
#include <thread>

#include "daemon/service/keyring.h"

namespace zmq {
class context_t;
class socket_t;
}  // namespace zmq

namespace peakd {

// Answers ZeroMQ's questions about who may connect (ZAP, RFC 27). Without it, CURVE would admit any key.
// A connection that it admits has its public key as its User-Id.
class Doorman {
 public:
  Doorman(zmq::context_t& context, const Keyring& keyring, std::atomic<uint64_t>& denied);

  // Makes a socket admit only clients with some of these rights. Call it before binding.
  void Guard(zmq::socket_t& socket, unsigned rights) const;

 private:
  void Serve(zmq::socket_t& socket, const std::stop_token& stop);

  const Keyring& keyring_;
  std::atomic<uint64_t>& denied_;
  std::jthread thread_;
};

}  // namespace peakd
