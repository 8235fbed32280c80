#include "daemon/server/zmq/query_requests.h"

#include <algorithm>

#include "daemon/configuration/study_settings.h"
#include "daemon/study/study_view.h"
#include "protocol/errors.h"
#include "protocol/raw_acquisition.h"
#include "store/raw_archive.h"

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

}  // namespace

void ServeQueries(RequestRouter& router, const StatusReporter& status, const StudyViews& views, const EventLog& log,
                  const LiveConfiguration& config) {
  using Call = RequestRouter::Call;
  using enum RequestRouter::Work;
  router.On(v1::Request::kStatus, kStatus, [&](Call& call) { *call.reply.mutable_status() = status.Status(); });
  router.On(v1::Request::kReplay, kQuery,
            [&](Call& call) { *call.reply.mutable_replay() = Replay(log, call.request.replay()); });
  router.On(v1::Request::kReadOptions, kStatus, [&](Call& call) {
    const std::string& study = call.request.read_options().study();
    ValidateStudyName(study);
    *call.reply.mutable_read_options() = ReadOptions(*config.For(study));
  });
  router.On(v1::Request::kSpectrum, kQuery, [&](Call& call) {
    const StudyView view = views.View(call.request.spectrum().study());
    v1::SpectrumReply& reply = *call.reply.mutable_spectrum();
    *reply.mutable_spectrum() = view.Find(call.request.spectrum().spectrum());
    *reply.mutable_peaks() = view.peaks(reply.spectrum());
  });
  router.On(v1::Request::kRaw, kQuery, [&](Call& call) {
    const StudyView view = views.View(call.request.raw().study());
    const v1::Spectrum spectrum = view.Find(call.request.raw().spectrum());
    if (!spectrum.raw_kept())
      throw InputError("{}: its raw input was not kept (see raw.keep); use the instrument's copy",
                       spectrum.acquisition().source());
    *call.reply.mutable_raw() = spectrum.acquisition();
    call.frame = LoadRaw(view.edition.store(), spectrum).WholeFrame();
  });
}

void ServeWaiting(RequestRouter& router, Watches& watches, Pipeline& pipeline, const Reprocessor& reprocessor,
                  const StudyViews& views, Identifier& identifier) {
  router.OnceTrue(v1::Request::kWait, [&] {
    // In the order in which each feeds the next. New work before the search calls for another search.
    return [&, swept = watches.Sweep(), identified = std::function<bool()>()]() mutable {
      if (!swept() || !pipeline.WaitUntilIdle({}) || !reprocessor.idle() || !views.AllSettled()) {
        identified = nullptr;
        return false;
      }
      if (!identified) identified = identifier.Sweep();
      return identified();
    };
  });
}

}  // namespace peakd
