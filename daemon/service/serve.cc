#include <fmt/format.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <csignal>

#include "daemon/service/commands.h"
#include "daemon/service/log.h"
#include "daemon/service/nightly.h"
#include "daemon/service/requests.h"
#include "daemon/service/web_api.h"
#include "protocol/framing.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// One study never mixes methods, so a changed configuration does not reach an existing study by itself.
void WarnOfChangedMethods(const Configuration& config, Ledger& ledger) {
  for (const std::string& name : ledger.Names()) {
    std::vector<std::string> changed;
    ledger.With(name, [&](Study& study) {
      const v1::Study& record = study.record();
      const Settings stored =
          Complete(FromList((record.has_next_edition() ? record.next_edition() : record.edition()).method()));
      const Settings& configured = config.For(name).profile->settings;
      for (const auto& [key, values] : FromList(ToList(OfScope(configured, SettingInfo::Scope::kMethod)))) {
        if (stored.at(key) != values) changed.push_back(key);
      }
      if (changed.empty() || record.edition().spectra() > 0) return;
      study.BeginEdition(configured);
      study.TryFinishEdition();
      changed.clear();
    });
    if (changed.empty()) continue;
    ledger.Announce(
        NewEvent("study.method-kept", name,
                 fmt::format("the configuration differs from the study's method in {}; the study keeps its own "
                             "until you run peakctl reprocess",
                             fmt::join(changed, ", "))));
  }
}

void Tidy(const Parts& parts) {
  for (const std::string& name : parts.ledger.Names()) parts.sheets.Refresh(name);
  parts.outbox.Expire();
  parts.sets.CloseAbandoned(OpenSets::Clock::now() - parts.config.set_timeout);
}

// A task that goes on after faults.
std::function<bool()> Always(std::function<void()> task) {
  return [task = std::move(task)] {
    try {
      task();
    } catch (const std::exception& error) {
      LogWarning(error.what());
    }
    return true;
  };
}

}  // namespace

int Serve(const ConfigSources& sources) {
  const Configuration config = RequireConfiguration(sources);
  if (config.data.empty()) throw UsageError("serve needs a folder for its store; give --data DIR");
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // A reader of the log that goes away must not end the daemon.
  boost::asio::io_context io;
  boost::asio::signal_set signals(io, SIGINT, SIGTERM);
  signals.async_wait([&io](const boost::system::error_code& /*error*/, int /*signal*/) { io.stop(); });

  Store store(config.data / "store");
  Sockets sockets(io, config.request_endpoint, config.event_endpoint);
  Ledger ledger(
      store, [&config](const std::string& study) { return config.For(study).profile; },
      [&sockets](std::vector<v1::Event> events) {
        for (const v1::Event& event : events) LogEvent(event);
        sockets.Publish(std::move(events));
      });
  const EventLog& log = ledger.log();
  HttpServer http(config.http, {[&log] { return log.published(); },
                                [&log](uint64_t from, size_t limit) { return log.Replay(from, limit); }});
  Alerts alerts(config, store, ledger, NowMs());
  ledger.Announce(NewEvent("daemon.started", "", "peakd " PEAKD_VERSION));
  WarnOfChangedMethods(config, ledger);
  {
    PipelineOptions options = config.pipeline;
    options.report = LogWarning;
    Pipeline pipeline(store, ledger, options);
    OpenSets sets(store, ledger, pipeline);
    Reprocessor reprocessor(store, ledger, LogWarning);
    Identifier identifier(store, ledger, LogWarning);
    SheetFiles sheets(config, ledger);
    Outbox outbox(config.data / "outbox");
    Watches watches(config, store, ledger, pipeline);
    const Parts parts{config,     store,   sockets, ledger, pipeline, sets, reprocessor,
                      identifier, watches, sheets,  outbox, alerts,   http};
    WebApi web(parts);
    Requests requests(parts);
    sockets.Serve([&requests](const v1::Request& request, std::string_view frame, const Sockets::Responder& respond) {
      requests.Handle(request, frame, respond);
    });

    Nightly nightly(config, store, ledger);
    Executor timers(4);
    timers.Repeat(config.heartbeat, [&] {
      v1::Event heartbeat = NewEvent(std::string(kHeartbeat));
      heartbeat.set_sequence(ledger.log().published());
      sockets.Publish({heartbeat});
      return true;
    });
    timers.Repeat(std::chrono::seconds(1), Always([&parts] { Tidy(parts); }));
    timers.Repeat(std::chrono::seconds(1), Always([&nightly] { nightly.Tick(std::time(nullptr)); }));
    timers.Repeat(std::chrono::milliseconds(250), Always([&] {
                    alerts.Tick(CollectStatus(parts), std::filesystem::space(config.data).available, NowMs());
                  }));
    if (!http.url().empty()) LogInfo("dashboard: " + http.url());
    LogInfo(fmt::format("ready: requests on {} events on {}", sockets.request_endpoint(), sockets.event_endpoint()));
    io.run();
    // A second signal ends a stop that a dead share is holding up. That is as safe as any other sudden death.
    signals.clear();
    pipeline.Close();
  }
  ledger.Announce(NewEvent("daemon.stopped"));
  sockets.Serve(
      [](const v1::Request& /*request*/, std::string_view /*frame*/, const Sockets::Responder& /*respond*/) {});
  io.restart();
  io.run_for(std::chrono::milliseconds(20));
  return 0;
}

}  // namespace peakd
