#include "daemon/server/status.h"

#include "daemon/ingest/byte_budget.h"

namespace peakd {

std::string StatusReporter::Fault() const {
  if (pipeline_.wedged()) return "every worker is stuck on an input that ran out of time; restart the daemon";
  for (std::string fault : {pipeline_.Shortage(), store_.Fault(), pipeline_.fault()}) {
    if (!fault.empty()) return fault;
  }
  return {};
}

v1::Status StatusReporter::Status() const {
  v1::Status status;
  status.set_version(PEAKD_VERSION);
  status.set_last_event(log_.published());
  const ByteBudget::Use queued = pipeline_.queued();
  status.set_queued(queued.leases);
  status.set_queued_bytes(queued.bytes);
  status.set_duplicates(pipeline_.duplicates());
  if (const std::string fault = Fault(); !fault.empty()) status.set_fault(fault);
  for (const auto& state : views_.States()) *status.add_studies() = state->status;
  others_(status);
  return status;
}

}  // namespace peakd
