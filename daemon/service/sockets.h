#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "protocol/service.pb.h"

namespace boost::asio {
class io_context;
}  // namespace boost::asio

namespace peakd {

// The daemon's two ZeroMQ sockets, driven by an Asio context that one thread runs.
// Publish and the responders may be called from any thread.
class Sockets {
 public:
  // Sends the reply and, unless it is empty, a frame after it. To be called once.
  using Responder = std::function<void(v1::Reply, std::string frame)>;
  // Runs on the context's thread, so it must not block. `frame` lasts as long as the call.
  using Handler = std::function<void(const v1::Request&, std::string_view frame, Responder)>;

  // Binds both endpoints. Throws Error if one is in use.
  Sockets(boost::asio::io_context& io, const std::string& request_endpoint, const std::string& event_endpoint);
  ~Sockets();

  void Serve(Handler handler);

  // A subscriber that falls behind loses events here, and gets them by replay.
  void Publish(std::vector<v1::Event> events);

  // With the ports that were picked.
  const std::string& request_endpoint() const;
  const std::string& event_endpoint() const;
  uint64_t refused() const;
  uint64_t busy() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// The refusal that fits what was thrown.
v1::Reply RefusalFor(const std::exception& error);

}  // namespace peakd
