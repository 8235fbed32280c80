#include <fmt/core.h>
#include <malloc.h>
#include <systemd/sd-daemon.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <csignal>

#include "daemon/pipeline/own_deaths.h"
#include "daemon/service/commands.h"
#include "daemon/service/log.h"
#include "daemon/service/nightly.h"
#include "daemon/service/requests.h"
#include "daemon/service/store_folders.h"
#include "daemon/service/web_api.h"
#include "protocol/framing.h"
#include "protocol/text.h"

namespace peakd {
namespace {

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

// A task to run often. The times follow a reload, so that one which has been raised saves what it covers.
std::function<void()> Expiry(const Configuration& config, Store& store, Ledger& ledger) {
  return [&, last = std::optional<std::chrono::steady_clock::time_point>()]() mutable {
    RetentionOptions options = config.Latest()->retention;
    options.keep_raw = config.retention.keep_raw;
    const auto now = std::chrono::steady_clock::now();
    if (last && now - *last < options.Interval()) return;
    last = now;
    Expire(options, store, ledger, NowMs());
  };
}

// SIGHUP reloads, on a thread that may wait.
void AwaitHangup(boost::asio::signal_set& hangups, const bool& stopping, Executor& executor, Reloader& reloader) {
  hangups.async_wait([&](const boost::system::error_code& error, int /*signal*/) {
    if (error || stopping) return;
    executor.Post(Always([&] { reloader.Reload(); }));
    AwaitHangup(hangups, stopping, executor, reloader);
  });
}

// The service manager hears from the daemon only while its studies, its sockets and a worker all answer. A full disk is
// no reason to restart.
void FeedWatchdog(const Parts& parts, boost::asio::io_context& io, Executor& timers) {
  uint64_t microseconds = 0;
  if (sd_watchdog_enabled(0, &microseconds) <= 0) return;
  timers.Repeat(std::chrono::milliseconds(std::max<uint64_t>(microseconds / 4000, 1)), Always([&parts, &io] {
                  const v1::Status status = CollectStatus(parts);
                  const std::string text =
                      status.has_fault() ? status.fault()
                                         : fmt::format("{} studies, {} queued", status.studies_size(), status.queued());
                  if (!parts.pipeline.wedged())
                    boost::asio::post(io, [text] { sd_notifyf(0, "WATCHDOG=1\nSTATUS=%s", text.c_str()); });
                }));
}

}  // namespace

int Serve(const ConfigSources& sources) {
  const Configuration config = RequireConfiguration(sources);
  if (config.data.empty()) throw UsageError("serve needs a folder for its store; give --data DIR");
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));  // A reader of the log that goes away must not end the daemon.
  boost::asio::io_context io;
  boost::asio::signal_set signals(io, SIGINT, SIGTERM);
  signals.async_wait([&io](const boost::system::error_code& /*error*/, int /*signal*/) { io.stop(); });

  boost::asio::signal_set hangups(io, SIGHUP);
  bool stopping = false;

  const auto keyring = config.keys.empty() ? nullptr : std::make_unique<Keyring>(config.keys);
  Store store(StoreOfDataFolder(config.data));
  RecordCrashesIn(config.data / "crashes");
  Sockets sockets(io, config.request_endpoint, config.event_endpoint, keyring.get());
  Ledger ledger(
      store, [&config](const std::string& study) { return config.For(study)->profile; },
      [&sockets](std::vector<v1::Event> events) {
        for (const v1::Event& event : events) LogEvent(event);
        sockets.Publish(std::move(events));
      });
  const EventLog& log = ledger.log();
  HttpOptions http_options = config.http;
  if (keyring) http_options.is_token = [&keyring](std::string_view token) { return keyring->IsToken(token); };
  HttpServer http(http_options, {[&log] { return log.published(); },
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
    Reloader reloader(sources, config, ledger, watches, sockets, keyring.get());
    const Parts parts{config,     store,   sockets, ledger, pipeline, sets, reprocessor,
                      identifier, watches, sheets,  outbox, alerts,   http, reloader};
    WebApi web(parts);
    Requests requests(parts);
    sockets.Serve([&requests](const v1::Request& request, std::string_view frame, const std::string& client,
                              const Sockets::Responder& respond) { requests.Handle(request, frame, client, respond); });

    Nightly nightly(config, store, ledger);
    Executor timers(7);
    timers.Repeat(config.heartbeat, [&] {
      v1::Event heartbeat = NewEvent(std::string(kHeartbeat));
      heartbeat.set_sequence(ledger.log().published());
      sockets.Publish({heartbeat});
      return true;
    });
    timers.Repeat(std::chrono::seconds(1), Always([&parts] { Tidy(parts); }));
    timers.Repeat(std::chrono::seconds(1), Always([&nightly] { nightly.Tick(std::time(nullptr)); }));
    timers.Repeat(std::chrono::milliseconds(250), Always([&] {
                    pipeline.GiveUpOverdue();
                    watches.Tick();
                    alerts.Tick(CollectStatus(parts), std::filesystem::space(config.data).available, NowMs());
                  }));
    timers.Repeat(std::chrono::milliseconds(100), Always(Expiry(config, store, ledger)));
    // The allocator keeps freed memory for the next spectrum. Without this it would keep the most that each part of the
    // heap ever held, and that creeps up.
    timers.Repeat(std::chrono::seconds(10), Always([] { malloc_trim(0); }));
    FeedWatchdog(parts, io, timers);
    AwaitHangup(hangups, stopping, timers, reloader);
    if (!http.url().empty()) LogInfo("dashboard: " + http.url());
    LogInfo(fmt::format("ready: requests on {} events on {}", sockets.request_endpoint(), sockets.event_endpoint()));
    sd_notify(0, "READY=1");
    io.run();
    sd_notify(0, "STOPPING=1");
    stopping = true;
    // A second signal ends a stop that a dead share is holding up. That is as safe as any other sudden death.
    signals.clear();
    pipeline.Close();
  }
  Always([&ledger] { ledger.Announce(NewEvent("daemon.stopped")); })();
  sockets.Serve([](const v1::Request& /*request*/, std::string_view /*frame*/, const std::string& /*client*/,
                   const Sockets::Responder& /*respond*/) {});
  io.restart();
  io.run_for(std::chrono::milliseconds(20));
  return 0;
}

}  // namespace peakd
