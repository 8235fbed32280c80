#pragma once

#include <sys/resource.h>

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <stop_token>
#include <thread>

#include "daemon/runtime/pool.h"

namespace peakd {

enum class Priority {
  kForeground,  // What an instrument or an operator waits for: spooling, processing, the status.
  kBackground,  // Long work, which yields the processor to that.
};

// The threads that all parts share: two pools and one timer. Work reaches them through a Lane, which it must outlive.
// Thread-safe.
class Scheduler {
 public:
  using Clock = std::chrono::steady_clock;

  Scheduler();

  Pool& pool(Priority priority) { return priority == Priority::kForeground ? foreground_ : background_; }
  // Calls `call` on the timer's thread, so it must be brief and must not throw.
  void At(Clock::time_point time, std::function<void()> call);

 private:
  static constexpr int kBackgroundNiceness = 5;

  void RunTimer(const std::stop_token& stop);

  Pool foreground_{PRIO_MIN};
  Pool background_{kBackgroundNiceness};
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::multimap<Clock::time_point, std::function<void()>> calls_;
  std::jthread timer_;
};

}  // namespace peakd
