#include "daemon/service/requests.h"

#include "daemon/export/snapshot.h"
#include "daemon/pipeline/raw_archive.h"
#include "daemon/pipeline/verification.h"
#include "protocol/event_text.h"
#include "protocol/staged_folder.h"

namespace peakd {
namespace {

constexpr uint32_t kMostEventsPerReplay = 1000;

v1::ReplayReply Replay(const EventLog& log, const v1::Replay& request) {
  v1::ReplayReply reply;
  const uint32_t limit = request.limit() == 0 ? kMostEventsPerReplay : std::min(request.limit(), kMostEventsPerReplay);
  for (v1::Event& event : log.Replay(request.from(), limit)) *reply.add_events() = std::move(event);
  reply.set_last_event(log.published());
  reply.set_first_event(log.First());
  return reply;
}

v1::ReadOptionsReply ReadOptions(const StudySettings& settings) {
  v1::ReadOptionsReply reply;
  *reply.mutable_options() = settings.reading.options;
  reply.mutable_include()->Assign(settings.discovery.include.begin(), settings.discovery.include.end());
  reply.mutable_exclude()->Assign(settings.discovery.exclude.begin(), settings.discovery.exclude.end());
  const std::vector<std::string>& closed = settings.discovery.closed_extensions;
  reply.mutable_closed_extensions()->Assign(closed.begin(), closed.end());
  return reply;
}

Settings MethodChanges(const v1::Reprocess& request) {
  Settings changes = FromList(request.settings());
  for (const auto& [key, values] : changes) {
    const SettingInfo* info = FindSetting(key);
    if (info != nullptr && info->scope != SettingInfo::Scope::kMethod) {
      throw UsageError(
          "{} is not part of the method and needs no reprocessing; change it in the configuration and reload", key);
    }
  }
  return changes;
}

}  // namespace

void Requests::Handle(const v1::Request& request, std::string_view frame, const std::string& client,
                      const Sockets::Responder& respond) {
  try {
    if (PushIntake::Takes(request)) return intake_.Take(request, frame, respond);
    if (request.has_wait()) return Wait(respond);
  } catch (const std::exception& error) {
    return respond(RefusalFor(error), {});
  }
  const bool upkeep = request.has_backup() || request.has_verify();
  (upkeep ? upkeep_ : (request.has_snapshot() || request.has_compare() ? exports_ : queries_))
      .Post([this, request, client, respond] {
        const OnBehalfOf acting(client);
        try {
          std::string bulk;
          v1::Reply reply = Answer(request, bulk);
          respond(std::move(reply), std::move(bulk));
        } catch (const std::exception& error) {
          respond(RefusalFor(error), {});
        }
      });
}

void Requests::Wait(const Sockets::Responder& respond) {
  queries_.Repeat(std::chrono::milliseconds(5),
                  [this, respond, swept = parts_.watches.Sweep(), identified = std::function<bool()>()]() mutable {
                    if (!swept() || !parts_.pipeline.WaitUntilIdle({}) || !parts_.reprocessor.idle()) {
                      identified = nullptr;
                      return true;
                    }
                    if (!identified) identified = parts_.identifier.Sweep();
                    if (!identified()) return true;
                    v1::Reply reply;
                    reply.mutable_done();
                    respond(reply, {});
                    return false;
                  });
}

v1::Spectrum Requests::Find(const v1::SpectrumRequest& request, v1::PeakList* peaks) {
  v1::Spectrum spectrum;
  parts_.ledger.With(request.study(), [&](const Study& study) {
    spectrum = study.Find(request.spectrum());
    if (peaks != nullptr) *peaks = study.edition().Load(spectrum).peaks;
    spectrum = study.edition().membership().Judge(spectrum);
  });
  return spectrum;
}

v1::SnapshotReply Requests::Comparison(const v1::Compare& request) {
  return parts_.outbox.Offer([&](const auto& folder) { return CompareLive(parts_, request, folder); });
}

v1::SnapshotReply Requests::Snapshot(const v1::SnapshotRequest& request) {
  const std::string& study = request.study();
  StudyView view = FreshView(parts_, study);
  for (const std::string& format : request.formats()) AddFormat(format, view.rules);
  v1::SnapshotReply reply = parts_.outbox.Offer([&](const auto& folder) { return WriteSnapshot(view, folder); });
  v1::Event event = NewEvent("snapshot.written", study, "on request");
  event.set_last_event(reply.manifest().last_event());
  parts_.ledger.Announce(std::move(event));
  return reply;
}

v1::SnapshotReply Requests::Backup() {
  v1::SnapshotReply reply = parts_.outbox.Offer([this](const std::filesystem::path& folder) {
    v1::Manifest manifest;
    manifest.set_last_event(parts_.ledger.log().published());
    manifest.set_store(fmt::format("{:016x}", parts_.store.Count(keys::Identity())));
    parts_.store.Checkpoint(folder);
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      if (stop_.stop_requested()) throw Error("the daemon is stopping; take the backup again later");
      *manifest.add_files() = DescribeFile(entry.path());
    }
    WriteManifest(manifest, folder);
    return manifest;
  });
  v1::Event event = NewEvent("store.backup");
  event.set_last_event(reply.manifest().last_event());
  parts_.ledger.Announce(std::move(event));
  return reply;
}

v1::VerifyReply Requests::Verification() {
  v1::VerifyReply reply = Verify(parts_.store, stop_.get_token());
  parts_.ledger.Announce(NewEvent(reply.faults().empty() ? "store.verified" : "verify.failed", "", VerifyText(reply)));
  return reply;
}

v1::Reply Requests::Answer(const v1::Request& request, std::string& frame) {
  v1::Reply reply;
  if (request.has_status()) {
    *reply.mutable_status() = CollectStatus(parts_);
  } else if (request.has_replay()) {
    *reply.mutable_replay() = Replay(parts_.ledger.log(), request.replay());
  } else if (request.has_snapshot()) {
    *reply.mutable_snapshot() = Snapshot(request.snapshot());
  } else if (request.has_compare()) {
    *reply.mutable_snapshot() = Comparison(request.compare());
  } else if (request.has_backup()) {
    *reply.mutable_snapshot() = Backup();
  } else if (request.has_verify()) {
    *reply.mutable_verify() = Verification();
  } else if (request.has_reload()) {
    reply.mutable_reload()->set_message(parts_.reloader.Reload());
  } else if (request.has_fetch()) {
    frame = parts_.outbox.Fetch(request.fetch());
    reply.mutable_done();
  } else if (request.has_read_options()) {
    ValidateStudyName(request.read_options().study());
    *reply.mutable_read_options() = ReadOptions(*parts_.config.For(request.read_options().study()));
  } else if (request.has_spectrum()) {
    *reply.mutable_spectrum()->mutable_spectrum() = Find(request.spectrum(), reply.mutable_spectrum()->mutable_peaks());
  } else if (request.has_raw()) {
    const v1::Spectrum spectrum = Find(request.raw());
    if (!spectrum.raw_kept())
      throw InputError("{}: its raw input was not kept (see raw.keep); use the instrument's copy",
                       spectrum.acquisition().source());
    *reply.mutable_raw() = spectrum.acquisition();
    frame = LoadRaw(parts_.store.Freeze(), spectrum).WholeFrame();
  } else {
    Administer(request);
    parts_.ledger.Flush();
    reply.mutable_done();
  }
  return reply;
}

void Requests::Administer(const v1::Request& request) {
  Ledger& ledger = parts_.ledger;
  if (request.has_exclude() || request.has_restore()) {
    const v1::SpectrumRequest& which = request.has_exclude() ? request.exclude() : request.restore();
    ledger.With(which.study(), [&](Study& study) {
      study.SetExcluded(study.Find(which.spectrum()), request.has_exclude(), which.note());
    });
  } else if (request.has_remove()) {
    parts_.pipeline.Withdraw(request.remove().study(), Find(request.remove()).acquisition().origin(),
                             [](uint64_t part) { return part == 0; });
  } else if (request.has_set_sheet()) {
    const SampleAssigner check(request.set_sheet().sheet(), "");
    ledger.Open(request.set_sheet().study());
    ledger.With(request.set_sheet().study(), [&](Study& study) { study.SetSheet(check.sheet(), std::nullopt); });
  } else if (request.has_freeze() || request.has_unfreeze()) {
    ledger.With((request.has_freeze() ? request.freeze() : request.unfreeze()).study(),
                [&](Study& study) { study.SetFrozen(request.has_freeze()); });
  } else if (request.has_set_qc_reference()) {
    const auto& patterns = request.set_qc_reference().patterns();
    ledger.With(request.set_qc_reference().study(), [&](Study& study) {
      study.SetQcReference({patterns.begin(), patterns.end()});
    });
  } else if (request.has_reprocess()) {
    const std::string& study = request.reprocess().study();
    parts_.reprocessor.Begin(study, parts_.config.With(study, MethodChanges(request.reprocess())).profile->settings);
  } else {
    throw InputError("the request has no command that this daemon knows; set one, or upgrade the daemon");
  }
}

}  // namespace peakd
