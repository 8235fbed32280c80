#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/server/keys/keyring.h"
#include "protocol/service.pb.h"

namespace boost::asio {
class io_context;
}  // namespace boost::asio

namespace peakd {

// The daemon's two ZeroMQ sockets, driven by an Asio context that one thread runs.
// Publish and the responders may be called from any thread.
class Sockets {
 public:
  // Sends the reply and, unless it is empty, a frame after it. To be called once. If the last copy goes without a
  // call, the client is told to send the request again. None may outlive the sockets.
  using Responder = std::function<void(v1::Reply, std::string frame)>;
  // Runs on the context's thread, so it must not block. `frame` lasts as long as the call. `client` is the
  // name of the key, which has the right to the request; it is empty without keys.
  using Handler = std::function<void(const v1::Request&, std::string_view frame, const std::string& client, Responder)>;

  // Binds both endpoints. Throws Error if one is in use. With a keyring, only its clients are admitted.
  Sockets(boost::asio::io_context& io, const std::string& request_endpoint, const std::string& event_endpoint,
          const Keyring* keyring);
  ~Sockets();

  void Serve(Handler handler);

  // A subscriber that falls behind loses events here, and gets them by replay.
  void Publish(std::vector<v1::Event> events);

  // Ends the connections of all subscribers, so that those that come back are checked again.
  void DropSubscribers();

  // With the ports that were picked.
  const std::string& request_endpoint() const;
  const std::string& event_endpoint() const;
  // Its addresses, and how many requests it has turned away.
  void AddTo(v1::Status& status) const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// The refusal that fits what was thrown.
v1::Reply RefusalFor(const std::exception& error);

}  // namespace peakd
