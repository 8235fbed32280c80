#include "daemon/service/parts.h"

namespace peakd {

v1::Status CollectStatus(const Parts& parts) {
  v1::Status status;
  status.set_version(PEAKD_VERSION);
  status.set_requests(parts.sockets.request_endpoint());
  status.set_events(parts.sockets.event_endpoint());
  status.set_last_event(parts.ledger.log().published());
  const ByteBudget::Use queued = parts.pipeline.queued();
  status.set_queued(queued.leases);
  status.set_queued_bytes(queued.bytes);
  status.set_duplicates(parts.pipeline.duplicates());
  status.set_refused(parts.sockets.refused());
  status.set_busy(parts.sockets.busy());
  for (const std::string& name : parts.ledger.Names()) {
    parts.ledger.With(name, [&](const Study& study) { *status.add_studies() = study.Status(); });
  }
  parts.watches.AddTo(status);
  return status;
}

}  // namespace peakd
