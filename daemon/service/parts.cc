#include "daemon/service/parts.h"

#include "daemon/export/snapshot.h"
#include "protocol/staged_folder.h"

namespace peakd {

StudyView FreshView(const Parts& parts, const std::string& study) {
  parts.ledger.With(study, [](const Study& /*exists*/) {});
  parts.sheets.Refresh(study);
  return parts.ledger.View(study);
}

v1::Manifest CompareLive(const Parts& parts, const v1::Compare& request, const std::filesystem::path& folder) {
  StudyView view = FreshView(parts, request.study());
  view.rules.formats.clear();
  // By way of a snapshot, so that the result is the same as from one.
  const StagedFolder snapshot(folder / "snapshot", std::string(kManifestName));
  WriteSnapshot(view, snapshot.path());
  return CompareSnapshot(snapshot.path(), parts.config.For(request.study())->compare, request, folder);
}

std::string CurrentFault(const Parts& parts) {
  if (parts.pipeline.wedged()) return "every worker is stuck on an input that ran out of time; restart the daemon";
  for (std::string fault : {parts.pipeline.Shortage(), parts.store.Fault(), parts.pipeline.fault()}) {
    if (!fault.empty()) return fault;
  }
  return {};
}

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
  status.set_denied(parts.sockets.denied());
  if (const std::string fault = CurrentFault(parts); !fault.empty()) status.set_fault(fault);
  for (const std::string& name : parts.ledger.Names()) {
    parts.ledger.With(name, [&](const Study& study) { *status.add_studies() = study.Status(); });
  }
  parts.watches.AddTo(status);
  if (!parts.http.url().empty()) status.set_http(parts.http.url());
  for (v1::Alert& alert : parts.alerts.Active()) *status.add_alerts() = std::move(alert);
  return status;
}

}  // namespace peakd
