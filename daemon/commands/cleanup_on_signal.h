#pragma once

#include <csignal>
#include <filesystem>
#include <mutex>
#include <thread>
#include <vector>

namespace peakd {

// While it lives, SIGINT and SIGTERM remove some folders before they end the process: a scheduler's time limit must not
// leave gigabytes behind. Make it before any other thread.
class CleanupOnSignal {
 public:
  CleanupOnSignal();
  ~CleanupOnSignal();

  void Add(std::filesystem::path folder);

 private:
  sigset_t signals_{};
  std::mutex mutex_;
  std::vector<std::filesystem::path> folders_;
  std::jthread thread_;
};

}  // namespace peakd
