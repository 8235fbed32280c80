#pragma once

#include <map>
#include <mutex>
#include <string>

#include "daemon/service/configuration.h"

namespace peakd {

// Follows the sample sheets that the configuration names, which may appear or change at any time. Thread-safe.
class SheetFiles {
 public:
  SheetFiles(const Configuration& config, Ledger& ledger) : config_(config), ledger_(ledger) {}

  // Applies the study's sheet if its content has changed. A bad one raises an event and leaves the last good one.
  void Refresh(const std::string& study);

 private:
  const Configuration& config_;
  Ledger& ledger_;
  std::mutex mutex_;
  std::map<std::string, uint64_t> signatures_;
};

}  // namespace peakd
