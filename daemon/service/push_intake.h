#pragma once

#include <mutex>
#include <vector>

#include "daemon/service/executor.h"
#include "daemon/service/parts.h"

namespace peakd {

// Spools pushes and the parts of sets in the order in which they came, and acknowledges them once they are on disk.
class PushIntake {
 public:
  explicit PushIntake(const Parts& parts) : parts_(parts), files_budget_(parts.config.pipeline.queue_bytes / 2) {}
  ~PushIntake() { stop_.request_stop(); }

  static bool Takes(const v1::Request& request);

  // Does not block. Throws Busy if the queue is full.
  void Take(const v1::Request& request, std::string_view frame, const Sockets::Responder& respond);

 private:
  struct Waiting {
    v1::Reply reply;
    Sockets::Responder respond;
  };

  v1::Reply Spool(const v1::Request& request, std::string frame, ByteBudget::Lease lease);
  // Pushes that are spooled while one sync runs share the next.
  void SyncAndAcknowledge();

  Parts parts_;
  std::stop_source stop_;
  // Files that wait to be read have room of their own, since reading one may wait for room in the queue.
  ByteBudget files_budget_;
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  Executor syncer_{1};
  Executor spooler_{1};
  Executor file_reader_{1};
};

}  // namespace peakd
