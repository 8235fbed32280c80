#include "daemon/service/configuration.h"

#include <fmt/format.h>
#include <sched.h>

#include "daemon/service/config_file.h"
#include "protocol/assignments.h"
#include "protocol/console.h"
#include "protocol/text.h"
#include "watchers/hung_shares.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

// The cores that this process may use, which under a batch scheduler are fewer than the machine's.
int Cores() {
  cpu_set_t set;
  return sched_getaffinity(0, sizeof(set), &set) == 0 ? CPU_COUNT(&set) : 1;
}

bool IsLoopback(std::string_view address) {
  return address.starts_with("127.") && address.find_first_not_of("0123456789.") == std::string_view::npos;
}

std::string Endpoint(SettingsReader& settings, std::string_view key) {
  std::string endpoint = settings.Text(key).value_or("");
  const size_t colon = endpoint.rfind(':');
  if (endpoint.starts_with("ipc://")) return endpoint;
  if (!endpoint.starts_with("tcp://") || colon < 6) {
    settings.Fault(key, "is not an address such as tcp://127.0.0.1:7471 (a port of * picks a free one)");
  } else if (!IsLoopback(endpoint.substr(6, colon - 6)) && !settings.Text("security.keys") &&
             !settings.Flag("security.open")) {
    settings.Fault(key,
                   "is not a loopback address, so clients need keys; run peakd keys and set security.keys, or opt out "
                   "with security.open=true");
  }
  return endpoint;
}

// Beyond loopback, with no TLS of its own or of a proxy.
bool IsExposed(const HttpOptions& options, SettingsReader& settings) {
  return !options.address.empty() && !IsLoopback(options.address) && options.certificate.empty() &&
         !settings.Flag("http.proxied");
}

HttpOptions ReadHttp(SettingsReader& settings) {
  const std::string text = settings.Text("listen.http").value_or("off");
  if (Lower(text) == "off") return {};
  const size_t colon = std::min(text.rfind(':'), text.size());
  const double port = ParseNumber(text.substr(std::min(colon + 1, text.size()))).value_or(-1);
  if (colon == 0 || port < 0 || port > UINT16_MAX) {
    settings.Fault("listen.http", "is not off, or an address such as 127.0.0.1:7473 (port 0 picks a free one)");
    return {};
  }
  HttpOptions options{text.substr(0, colon), static_cast<uint16_t>(port), settings.List("http.hosts"),
                      settings.Text("http.certificate").value_or(""), settings.Text("http.private_key").value_or("")};
  if (options.certificate.empty() != options.private_key.empty())
    settings.AddFault("http.certificate and http.private_key: set both or neither");
  if (!IsLoopback(options.address) && !settings.Flag("security.open") &&
      (IsExposed(options, settings) || !settings.Text("security.keys"))) {
    settings.Fault("listen.http",
                   "is not a loopback address, so it needs the token of security.keys, and http.certificate or "
                   "http.proxied; or opt out with security.open=true");
  }
  return options;
}

std::optional<std::chrono::milliseconds> Limit(SettingsReader& settings, std::string_view key) {
  return settings.Text(key) ? std::optional(settings.Duration(key)) : std::nullopt;
}

AlertOptions ReadAlerts(SettingsReader& settings) {
  const std::vector<std::string>& webhook = settings.List("alerts.webhook");
  const bool web_address =
      webhook.size() == 1 && (webhook[0].starts_with("http://") || webhook[0].starts_with("https://"));
  if (!webhook.empty() && !web_address)
    settings.AddFault("alerts.webhook: it is not one address that starts with https:// or http://");
  return {web_address ? webhook[0] : "",
          settings.Text("alerts.webhook_certificates").value_or(""),
          settings.Duration("alerts.cooldown"),
          static_cast<uint32_t>(settings.Integer("alerts.failures", 1, INT32_MAX).value_or(INT32_MAX)),
          Limit(settings, "alerts.silence"),
          settings.Duration("alerts.backlog"),
          static_cast<uint64_t>(settings.Integer("alerts.disk_megabytes", 0, INT32_MAX).value_or(0)) << 20U};
}

void AddWatches(const std::vector<ConfigFile::Watch>& watches, SettingsReader& settings, Configuration& config) {
  const WatchOptions common{.quiet = settings.Duration("watching.quiet"),
                            .patience = settings.Duration("watching.patience"),
                            .poll = settings.Duration("watching.poll"),
                            .timeout = settings.Duration("watching.timeout"),
                            .inotify = settings.Flag("watching.inotify")};
  std::map<std::string, fs::path> default_names;
  for (const ConfigFile::Watch& watch : watches) {
    Configuration::WatchEntry entry{common, watch.study};
    const Place place = Locate(watch.path);
    const fs::path& root = entry.options.root = place.path;
    const auto fault = [&](std::string_view problem) {
      config.faults.insert(fmt::format("watch {}: {}", Printable(root.string()), problem));
    };
    if (entry.study.empty()) {
      entry.study = Printable(root.filename().string());
      if (default_names.emplace(entry.study, root).first->second != root) {
        fault("another watched folder has the same name; give each a study in the configuration file");
      }
    }
    try {
      ValidateStudyName(entry.study);
    } catch (const UsageError& error) {
      fault(error.what());
    }
    if (place.is_file) fault("it is a file; name a folder");
    const std::string inside = place.target.string() + "/";
    std::error_code ignored;
    for (const fs::path& own : {config.data, config.snapshots}) {
      if (own.is_absolute() && (fs::weakly_canonical(own, ignored).string() + "/").starts_with(inside)) {
        fault(
            "the data or snapshot folder lies inside it, and peakd never writes to an instrument's folders; move that "
            "elsewhere");
      }
    }
    DiscoveryOptions& discovery = entry.options.discovery = config.For(entry.study)->discovery;
    discovery.include.insert(discovery.include.end(), watch.include.begin(), watch.include.end());
    discovery.exclude.insert(discovery.exclude.end(), watch.exclude.begin(), watch.exclude.end());
    config.watches.push_back(std::move(entry));
  }
}

}  // namespace

std::shared_ptr<const Configuration> Configuration::Latest() const {
  const std::scoped_lock lock(successor->mutex);
  return successor->latest ? successor->latest : std::shared_ptr<const Configuration>(successor, this);
}

void Configuration::Succeed(Configuration later) const {
  const std::scoped_lock lock(successor->mutex);
  successor->latest = std::make_shared<const Configuration>(std::move(later));
}

std::shared_ptr<const StudySettings> Configuration::For(const std::string& study) const {
  const auto latest = Latest();
  const auto own = latest->studies.find(study);
  return {latest, own == latest->studies.end() ? &latest->defaults : &own->second};
}

StudySettings Configuration::With(const std::string& study, const Settings& changes) const {
  const auto latest = Latest();
  const auto own = latest->given_by_study.find(study);
  std::set<std::string> found;
  StudySettings settings = ReadStudySettings(
      Overlay(own == latest->given_by_study.end() ? latest->given : own->second, changes), found, changes);
  if (!found.empty()) throw UsageError("{}", fmt::join(found, "\n"));
  return settings;
}

Configuration ReadConfiguration(const ConfigSources& sources) {
  ConfigFile file = sources.file.empty() ? ConfigFile() : ReadConfigFile(sources.file);
  SettingList assigned;
  for (const std::string& text : sources.assignments) *assigned.Add() = ParseAssignment(text);
  const Settings overrides = FromList(assigned);

  Configuration config{.faults = {file.faults.begin(), file.faults.end()},
                       .notes = file.notes,
                       .given = Overlay(file.settings, overrides)};
  config.defaults = ReadStudySettings(config.given, config.faults);
  for (const auto& [name, own] : file.studies) {
    std::set<std::string> faults;
    for (const auto& [key, values] : OfScope(own, SettingInfo::Scope::kDaemon))
      faults.insert(key + ": it is one setting for the whole daemon; move it to the top of the file");
    config.given_by_study[name] = Overlay(Overlay(file.settings, own), overrides);
    config.studies[name] = ReadStudySettings(config.given_by_study[name], faults);
    for (const std::string& fault : faults) {
      if (!config.faults.contains(fault)) config.faults.insert(fmt::format("studies.{}.{}", Printable(name), fault));
    }
  }

  SettingsReader settings(config.given);
  if (const auto data = settings.Text("data")) config.data = Resolve(*data);
  const auto snapshots = settings.Text("snapshot.folder");
  config.snapshots = snapshots ? Resolve(*snapshots) : config.data / "snapshots";
  config.pipeline.workers = settings.Integer("workers", 1, 1024).value_or(Cores());
  config.pipeline.queue_bytes = static_cast<size_t>(settings.Integer("queue.megabytes", 1, 1 << 20).value_or(1)) << 20U;
  config.pipeline.spool.keep_raw = settings.Flag("raw.keep");
  const auto reserve = settings.Integer("disk.reserve_megabytes", 0, INT32_MAX);
  config.pipeline.spool.reserve_bytes = reserve ? std::optional(static_cast<uint64_t>(*reserve) << 20U) : std::nullopt;
  config.pipeline.time_limit = Limit(settings, "processing.timeout");
  config.retention = {Limit(settings, "events.keep_for"), Limit(settings, "raw.keep_for"),
                      config.pipeline.spool.keep_raw};
  if (const auto keys = settings.Text("security.keys")) config.keys = Resolve(*keys);

  config.request_endpoint = Endpoint(settings, "listen.requests");
  config.event_endpoint = Endpoint(settings, "listen.events");
  config.http = ReadHttp(settings);
  if (settings.Flag("security.open") && config.keys.empty()) {
    config.notes.emplace_back(
        "security.open is set: whoever can reach the daemon's addresses can read and change all its data");
  } else if (settings.Flag("security.open") && IsExposed(config.http, settings)) {
    config.notes.emplace_back("security.open is set: the HTTP token and the dashboard cross the network unencrypted");
  }
  config.alerts = ReadAlerts(settings);
  config.heartbeat = settings.Duration("events.heartbeat");
  config.set_timeout = settings.Duration("subspectra.timeout");
  for (const std::string& path : sources.watches) file.watches.push_back({path});
  AddWatches(file.watches, settings, config);
  config.faults.insert(settings.faults().begin(), settings.faults().end());
  return config;
}

Configuration RequireConfiguration(const ConfigSources& sources) {
  Configuration config = ReadConfiguration(sources);
  for (const std::string& note : config.notes) PrintMessage("note: " + note);
  if (!config.faults.empty()) throw UsageError("{}", fmt::join(config.faults, "\n"));
  return config;
}

}  // namespace peakd
