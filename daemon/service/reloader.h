#pragma once

#include <mutex>

#include "daemon/service/configuration.h"
#include "daemon/service/sockets.h"
#include "daemon/service/watches.h"

namespace peakd {

// Applies a changed configuration to the running daemon: its watches, its studies' settings and its clients' keys.
class Reloader {
 public:
  // `keyring` may be null.
  Reloader(ConfigSources sources, const Configuration& config, Ledger& ledger, Watches& watches, Sockets& sockets,
           Keyring* keyring)
      : sources_(std::move(sources)),
        config_(config),
        ledger_(ledger),
        watches_(watches),
        sockets_(sockets),
        keyring_(keyring) {}

  // Either way there is an event, whose message is returned. Throws UsageError, and keeps the settings in use, if the
  // new ones have a fault. Thread-safe.
  std::string Reload();

 private:
  void ReloadKeys();

  ConfigSources sources_;
  const Configuration& config_;
  Ledger& ledger_;
  Watches& watches_;
  Sockets& sockets_;
  Keyring* keyring_;
  std::mutex mutex_;
};

// One study never mixes methods, so a changed configuration does not reach a study that has spectra. This says so.
void WarnOfChangedMethods(const Configuration& config, Ledger& ledger);

}  // namespace peakd
