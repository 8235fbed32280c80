#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/configuration/live_configuration.h"
#include "daemon/ingest/byte_budget.h"
#include "daemon/ingest/open_sets.h"
#include "daemon/ingest/pipeline.h"
#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/server/zmq/request_router.h"
#include "daemon/server/zmq/sockets.h"
#include "store/store.h"

namespace peakd {

// Spools pushes and the parts of sets in the order in which they came, and acknowledges them once they are on disk.
class PushIntake {
 public:
  PushIntake(const LiveConfiguration& config, Store& store, Pipeline& pipeline, OpenSets& sets, Scheduler& scheduler);

  // Has the router give it the requests that carry spectra.
  void Serve(RequestRouter& router);

 private:
  struct Waiting {
    v1::Reply reply;
    Sockets::Responder respond;
  };

  // Does not block. Throws Busy if the queue is full.
  void Take(const v1::Request& request, std::string_view frame, const Sockets::Responder& respond);
  v1::Reply Spool(const v1::Request& request, std::string frame, ByteBudget::Lease lease);
  // Pushes that are spooled while one sync runs share the next.
  void SyncAndAcknowledge();

  const LiveConfiguration& config_;
  Store& store_;
  Pipeline& pipeline_;
  OpenSets& sets_;
  // Files that wait to be read have room of their own, since reading one may wait for room in the queue.
  ByteBudget files_budget_;
  std::mutex mutex_;
  std::vector<Waiting> waiting_;
  Lane syncer_;
  Lane spooler_;
  Lane file_reader_;  // Apart, so that reading files holds up no other push.
};

}  // namespace peakd
