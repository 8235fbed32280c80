#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>

#include "clients/cpp/client.h"

namespace peakd {

// The daemon's events from a given number on: each once, in order, with none missing. Whatever the live socket drops,
// to a late start, a slow reader or a restart, is fetched by replay. Only events that have expired (events.keep_for)
// leave a gap in the numbers. Not thread-safe.
class Subscription {
 public:
  // Throws Unreachable if the daemon is not there now. Later outages are waited out.
  Subscription(const ClientOptions& options, uint64_t from);
  ~Subscription();

  // Nothing if no event comes within `timeout`. Heartbeats are not passed on. Throws UsageError if the store has been
  // restored or replaced, so that numbers are given out again.
  std::optional<v1::Event> Next(std::chrono::milliseconds timeout);

 private:
  struct Socket;
  void Connect();
  void Replay();

  Client client_;
  std::unique_ptr<Socket> socket_;
  uint64_t wanted_;                // The number after the last one in hand.
  std::optional<v1::Event> last_;  // The latest that has come.
  bool behind_ = true;             // Replay may have events that the socket will not bring.
  std::deque<v1::Event> ready_;    // Replayed, and not yet returned.
  std::chrono::steady_clock::time_point heard_;
};

}  // namespace peakd
