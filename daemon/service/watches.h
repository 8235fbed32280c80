#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "daemon/service/configuration.h"

namespace peakd {

// The daemon's folder watches, each feeding the pipeline. Thread-safe.
class Watches {
 public:
  Watches(const Configuration& config, Store& store, Ledger& ledger, Pipeline& pipeline);
  ~Watches();

  // Starts, ends and restarts watches so that they are those of `config`. From one thread at a time.
  void Apply(const Configuration& config);

  // Starts a fresh look at every tree. The result tells whether all that was there has been spooled.
  std::function<bool()> Sweep();

  void AddTo(v1::Status& status) const;

 private:
  class Feed;
  using Feeds = std::vector<std::pair<std::string, std::shared_ptr<Feed>>>;  // With the fingerprint of their settings.

  Feeds Current() const;

  Store& store_;
  Ledger& ledger_;
  Pipeline& pipeline_;
  mutable std::mutex mutex_;
  Feeds feeds_;
};

}  // namespace peakd
