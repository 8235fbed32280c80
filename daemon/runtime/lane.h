#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <stop_token>

#include "daemon/runtime/scheduler.h"

namespace peakd {

// One kind of work on a scheduler's threads. Its tasks start in order, and at most `width` run at once, so one kind can
// neither flood the machine nor wait for another. What a task throws is logged. Thread-safe.
//
// Declare a lane after all that its tasks use: destruction closes it.
class Lane {
 public:
  using Task = std::function<void()>;

  Lane(Scheduler& scheduler, Priority priority, size_t width = 1);
  Lane(const Lane&) = delete;
  Lane& operator=(const Lane&) = delete;
  ~Lane() { Close(); }

  void Post(Task task);
  void PostAfter(std::chrono::milliseconds delay, Task task);
  // Runs `task` now, and again `interval` after each end for as long as it returns true.
  void Poll(std::chrono::milliseconds interval, std::function<bool()> task);
  // The same until the lane closes, even if it throws.
  void Every(std::chrono::milliseconds interval, Task task);

  // Tells a long task that the lane is closing.
  std::stop_token stop_token() const;
  // Waits for the tasks that are running, and drops the rest and all later ones. Not from one of its own tasks.
  void Close();

 private:
  struct State;
  std::shared_ptr<State> state_;  // The timer and the pool may hold it for longer.
};

}  // namespace peakd
