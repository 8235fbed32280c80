#pragma once

#include <functional>
#include <mutex>
#include <string>

#include "daemon/configuration/configuration.h"
#include "daemon/configuration/live_configuration.h"
#include "daemon/ingest/watches.h"
#include "daemon/server/keys/keyring.h"
#include "daemon/study/study_writer.h"

namespace peakd {

// Applies a changed configuration to the running daemon: its watches, its studies' settings and its clients' keys.
class Reloader {
 public:
  // `keyring` may be null. `drop_subscribers` is called when a key has lost the right to read.
  Reloader(ConfigSources sources, LiveConfiguration& config, StudyWriter& writer, Watches& watches, Keyring* keyring,
           std::function<void()> drop_subscribers)
      : sources_(std::move(sources)),
        config_(config),
        writer_(writer),
        watches_(watches),
        keyring_(keyring),
        drop_subscribers_(std::move(drop_subscribers)) {}

  // Either way there is an event, whose message is returned. Throws UsageError, and keeps the settings in use, if the
  // new ones have a fault. Thread-safe.
  std::string Reload();

 private:
  void ReloadKeys();

  ConfigSources sources_;
  LiveConfiguration& config_;
  StudyWriter& writer_;
  Watches& watches_;
  Keyring* keyring_;
  std::function<void()> drop_subscribers_;
  std::mutex mutex_;
};

// One study never mixes methods, so a changed configuration does not reach a study that has spectra. This says so.
void WarnOfChangedMethods(const Configuration& config, StudyWriter& writer);

}  // namespace peakd
