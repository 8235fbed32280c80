#pragma once

#include <atomic>
#include <condition_variable>
#include <thread>

#include "daemon/pipeline/ledger.h"

namespace peakd {

// Builds the next edition of each study that has one, from the stored raw input, and takes up after a restart where it
// left off. It has one thread, so that spectra from the instrument keep the workers.
class Reprocessor {
 public:
  Reprocessor(Store& store, Ledger& ledger, std::function<void(const std::string&)> report);

  // Starts a study on a new method, in place of any change that is under way. Throws UsageError.
  void Begin(const std::string& study, const Settings& method);

  bool idle() const;

 private:
  void Run(const std::stop_token& stop);
  void Complete(const std::string& name, const std::stop_token& stop);

  Store& store_;
  Ledger& ledger_;
  std::function<void(const std::string&)> report_;

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  uint64_t requested_ = 1;
  uint64_t served_ = 0;

  std::jthread thread_;
};

}  // namespace peakd
