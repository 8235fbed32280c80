#include "daemon/server/zmq/request_router.h"

#include "daemon/study/event_log.h"
#include "protocol/errors.h"

namespace peakd {

RequestRouter::RequestRouter(Scheduler& scheduler) {
  lanes_.try_emplace(Work::kStatus, scheduler, Priority::kForeground, 2);
  lanes_.try_emplace(Work::kQuery, scheduler, Priority::kForeground, 2);
  // A reload may wait for a hung share. It starts the threads of watches, which take on its priority.
  lanes_.try_emplace(Work::kChange, scheduler, Priority::kForeground, 4);
  lanes_.try_emplace(Work::kSurvey, scheduler, Priority::kBackground, 2);
  lanes_.try_emplace(Work::kExport, scheduler, Priority::kBackground, 1);
  lanes_.try_emplace(Work::kUpkeep, scheduler, Priority::kBackground, 1);
}

void RequestRouter::On(v1::Request::CommandCase command, Work work, Answer answer) {
  routes_[command] = [&lane = lanes_.at(work), answer = std::move(answer)](
                         const v1::Request& request, std::string_view /*frame*/, const std::string& client,
                         const Sockets::Responder& respond) {
    lane.Post([&lane, &answer, request, client, respond] {
      const OnBehalfOf acting(client);
      try {
        Call call{request, lane.stop_token()};
        call.reply.mutable_done();
        answer(call);
        respond(std::move(call.reply), std::move(call.frame));
      } catch (const std::exception& error) {
        respond(RefusalFor(error), {});
      }
    });
  };
}

void RequestRouter::OnArrival(v1::Request::CommandCase command, Arrival arrival) {
  routes_[command] = [arrival = std::move(arrival)](const v1::Request& request, std::string_view frame,
                                                    const std::string& /*client*/, const Sockets::Responder& respond) {
    arrival(request, frame, respond);
  };
}

void RequestRouter::OnceTrue(v1::Request::CommandCase command, std::function<std::function<bool()>()> begin) {
  OnArrival(command, [this, begin = std::move(begin)](const v1::Request& /*request*/, std::string_view /*frame*/,
                                                      const Sockets::Responder& respond) {
    lanes_.at(Work::kStatus).Poll(std::chrono::milliseconds(5), [holds = begin(), respond] {
      if (!holds()) return true;
      v1::Reply reply;
      reply.mutable_done();
      respond(reply, {});
      return false;
    });
  });
}

void RequestRouter::Handle(const v1::Request& request, std::string_view frame, const std::string& client,
                           const Sockets::Responder& respond) {
  try {
    const auto route = routes_.find(request.command_case());
    if (route == routes_.end())
      throw InputError("the request has no command that this daemon knows; set one, or upgrade the daemon");
    route->second(request, frame, client, respond);
  } catch (const std::exception& error) {
    respond(RefusalFor(error), {});
  }
}

}  // namespace peakd
