#pragma once

#include <functional>
#include <map>
#include <stop_token>
#include <string>
#include <string_view>

#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/server/zmq/sockets.h"

namespace peakd {

// Gives each request of protocol/service.proto to what answers it. Each kind of work has a lane, so that a slow request
// holds up no quick one. Declare the router after all that its answers use, and add them before the first request.
class RequestRouter {
 public:
  enum class Work {
    kStatus,  // Reads only what is in memory.
    kQuery,   // Reads the store.
    kChange,  // Waits for the writer.
    kSurvey,  // Reads a whole study, and then waits for the writer.
    kExport,
    kUpkeep,  // Reads the whole store.
  };

  // One request, and its answer. The reply is `done` unless something else is set.
  struct Call {
    const v1::Request& request;
    std::stop_token stop;
    v1::Reply reply;
    std::string frame;
  };
  // What either of these throws becomes the refusal.
  using Answer = std::function<void(Call&)>;
  using Arrival = std::function<void(const v1::Request&, std::string_view frame, const Sockets::Responder&)>;

  explicit RequestRouter(Scheduler& scheduler);

  // The events that the answer makes name the client.
  void On(v1::Request::CommandCase command, Work work, Answer answer);
  // Called on the sockets' thread, so it must not block.
  void OnArrival(v1::Request::CommandCase command, Arrival arrival);
  // Answers `done` as soon as a condition holds. `begin` makes the condition, and neither may block.
  void OnceTrue(v1::Request::CommandCase command, std::function<std::function<bool()>()> begin);

  // A Sockets::Handler.
  void Handle(const v1::Request& request, std::string_view frame, const std::string& client,
              const Sockets::Responder& respond);

 private:
  std::map<v1::Request::CommandCase, Sockets::Handler> routes_;
  std::map<Work, Lane> lanes_;
};

}  // namespace peakd
