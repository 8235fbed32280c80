#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "daemon/configuration/study_settings.h"
#include "daemon/settings/daemon_options.h"
#include "daemon/settings/settings.h"
#include "watchers/watch.h"

namespace peakd {

// Where settings come from. Of these, the command line wins over a study's table, and that over the rest of the file.
struct ConfigSources {
  std::string file;
  std::vector<std::string> assignments;  // KEY=VALUE.
  std::vector<std::string> watches;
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

  Settings given;  // By the file and the command line, for `defaults`.
  std::map<std::string, Settings> given_by_study;

  // Those of its own table, or else the defaults.
  const StudySettings& For(const std::string& study) const;
  // A study's settings with a client's `changes` on top. Throws UsageError.
  StudySettings With(const std::string& study, const Settings& changes) const;
};

// Names each fault in `faults`.
Configuration ReadConfiguration(const ConfigSources& sources);

// Prints the notes, and throws UsageError if there are faults.
Configuration RequireConfiguration(const ConfigSources& sources);

}  // namespace peakd
