#include "daemon/server/zmq/export_requests.h"

#include <fmt/format.h>

#include "daemon/export/comparison/comparing.h"
#include "daemon/export/snapshot.h"
#include "daemon/settings/table_rules.h"
#include "daemon/study/event_log.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_views.h"
#include "daemon/upkeep/verification.h"
#include "protocol/errors.h"
#include "protocol/event_text.h"
#include "protocol/output_file.h"
#include "protocol/text.h"

namespace peakd {
namespace {

StudyView WithLatestSheet(const std::string& study, const StudyViews& views, SheetFiles& sheets) {
  if (views.Has(study)) sheets.Refresh(study);
  return views.Settled(study);
}

v1::Manifest WriteBackup(Store& store, uint64_t last_event, const std::filesystem::path& folder,
                         const std::stop_token& stop) {
  v1::Manifest manifest;
  manifest.set_last_event(last_event);
  manifest.set_store(fmt::format("{:016x}", store.Count(keys::Identity())));
  store.Checkpoint(folder);
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (stop.stop_requested()) throw Error("the daemon is stopping; take the backup again later");
    *manifest.add_files() = DescribeFile(entry.path());
  }
  WriteManifest(manifest, folder);
  return manifest;
}

}  // namespace

void ServeExports(RequestRouter& router, StudyWriter& writer, SheetFiles& sheets, Outbox& outbox,
                  const LiveConfiguration& config) {
  using Call = RequestRouter::Call;
  using enum RequestRouter::Work;
  router.On(v1::Request::kSnapshot, kExport, [&](Call& call) {
    StudyView view = WithLatestSheet(call.request.snapshot().study(), writer.views(), sheets);
    for (const std::string& format : call.request.snapshot().formats()) AddFormat(format, view.rules);
    *call.reply.mutable_snapshot() = outbox.Offer([&](const auto& folder) { return WriteSnapshot(view, folder); });
    v1::Event event = NewEvent("snapshot.written", view.name, "on request");
    event.set_last_event(view.last_event);
    writer.Announce(std::move(event));
  });
  router.On(v1::Request::kCompare, kExport, [&](Call& call) {
    const v1::Compare& request = call.request.compare();
    const StudyView view = WithLatestSheet(request.study(), writer.views(), sheets);
    *call.reply.mutable_snapshot() = outbox.Offer(
        [&](const auto& folder) { return CompareView(view, config.For(view.name)->compare, request, folder); });
  });
  router.On(v1::Request::kFetch, kQuery, [&](Call& call) { call.frame = outbox.Fetch(call.request.fetch()); });
}

void ServeUpkeep(RequestRouter& router, Store& store, StudyWriter& writer, Outbox& outbox) {
  using Call = RequestRouter::Call;
  using enum RequestRouter::Work;
  router.On(v1::Request::kBackup, kUpkeep, [&](Call& call) {
    v1::Event event = NewEvent("store.backup");
    event.set_last_event(writer.log().published());
    *call.reply.mutable_snapshot() =
        outbox.Offer([&](const auto& folder) { return WriteBackup(store, event.last_event(), folder, call.stop); });
    event.set_time(IsoTime(NowMs()));
    writer.Announce(std::move(event));
  });
  router.On(v1::Request::kVerify, kUpkeep, [&](Call& call) {
    const v1::VerifyReply& reply = *call.reply.mutable_verify() = Verify(store, call.stop);
    writer.Announce(NewEvent(reply.faults().empty() ? "store.verified" : "verify.failed", "", VerifyText(reply)));
  });
}

}  // namespace peakd
