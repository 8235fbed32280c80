#pragma once

#include "daemon/service/executor.h"
#include "daemon/service/parts.h"
#include "daemon/service/push_intake.h"

namespace peakd {

// Answers the requests of protocol/service.proto. Slow ones have threads of their own, so they hold up no others.
class Requests {
 public:
  explicit Requests(const Parts& parts) : parts_(parts), intake_(parts) {}
  ~Requests() { stop_.request_stop(); }

  // A Sockets::Handler.
  void Handle(const v1::Request& request, std::string_view frame, const std::string& client,
              const Sockets::Responder& respond);

 private:
  void Wait(const Sockets::Responder& respond);
  v1::Reply Answer(const v1::Request& request, std::string& frame);
  void Administer(const v1::Request& request);
  v1::SnapshotReply Snapshot(const v1::SnapshotRequest& request);
  v1::SnapshotReply Comparison(const v1::Compare& request);
  v1::SnapshotReply Backup();
  v1::VerifyReply Verification();
  v1::Spectrum Find(const v1::SpectrumRequest& request, v1::PeakList* peaks = nullptr);

  Parts parts_;
  std::stop_source stop_;
  PushIntake intake_;
  Executor queries_{2};
  Executor exports_{1};
  Executor upkeep_{1};
};

}  // namespace peakd
