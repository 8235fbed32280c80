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

  // Starts a fresh look at every tree. The result tells whether all that was there has been spooled.
  std::function<bool()> Sweep();

  void AddTo(v1::Status& status) const;

 private:
  class Feed;
  std::vector<std::unique_ptr<Feed>> feeds_;
};

}  // namespace peakd
