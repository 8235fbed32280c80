#pragma once

#include <mutex>
#include <vector>

#include "daemon/service/executor.h"
#include "daemon/service/parts.h"

namespace peakd {

// Spools pushes in the order in which they came, and acknowledges them once they are on disk.
class PushIntake {
 public:
  explicit PushIntake(const Parts& parts) : parts_(parts) {}

  // Does not block. Throws Busy if the queue is full.
  void Take(const v1::Push& push, std::string_view frame, const Sockets::Responder& respond);

 private:
  struct Waiting {
    v1::Reply reply;
    Sockets::Responder respond;
  };

  // Pushes that are spooled while one sync runs share the next.
  void SyncAndAcknowledge();

  Parts parts_;
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  Executor syncer_{1};
  Executor spooler_{1};
};

}  // namespace peakd
