#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "daemon/pipeline/pipeline.h"
#include "daemon/pipeline/retention.h"
#include "daemon/service/study_settings.h"
#include "daemon/server/http/http.h"
#include "watchers/watch.h"

namespace peakd {

// Where settings come from. Of these, the command line wins over a study's table, and that over the rest of the file.
struct ConfigSources {
  std::string file;
  std::vector<std::string> assignments;  // KEY=VALUE.
  std::vector<std::string> watches;
};

struct AlertOptions {
  std::string webhook;
  std::string webhook_authority;
  std::chrono::milliseconds cooldown{};
  uint32_t failures = 0;  // In a row.
  std::optional<std::chrono::milliseconds> silence;
  std::chrono::milliseconds backlog{};
  uint64_t disk_bytes = 0;
};

// All settings, checked.
struct Configuration {
  struct WatchEntry {
    WatchOptions options;
    std::string study;
  };

  std::filesystem::path data;  // Empty if not set.
  std::filesystem::path snapshots;
  PipelineOptions pipeline;
  std::string request_endpoint;
  std::string event_endpoint;
  std::filesystem::path keys;  // Empty for no authentication.
  RetentionOptions retention;
  HttpOptions http;
  AlertOptions alerts;
  std::chrono::milliseconds heartbeat{};
  std::chrono::milliseconds set_timeout{};
  std::vector<WatchEntry> watches;

  StudySettings defaults;
  std::map<std::string, StudySettings> studies;

  std::set<std::string> faults;
  std::vector<std::string> notes;

  // Makes For, With and Latest answer from a configuration that was read later. Thread-safe, like those three.
  void Succeed(Configuration later) const;
  // This one, until it has a successor.
  std::shared_ptr<const Configuration> Latest() const;

  std::shared_ptr<const StudySettings> For(const std::string& study) const;
  // A study's settings with a client's `changes` on top. Throws UsageError.
  StudySettings With(const std::string& study, const Settings& changes) const;

  Settings given;  // By the file and the command line, for `defaults`.
  std::map<std::string, Settings> given_by_study;

  struct Successor {
    std::mutex mutex;
    std::shared_ptr<const Configuration> latest;
  };
  std::shared_ptr<Successor> successor = std::make_shared<Successor>();
};

// Names each fault in `faults`.
Configuration ReadConfiguration(const ConfigSources& sources);

// Prints the notes, and throws UsageError if there are faults.
Configuration RequireConfiguration(const ConfigSources& sources);

}  // namespace peakd
