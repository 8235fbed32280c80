#include "daemon/runtime/scheduler.h"

#include <utility>

namespace peakd {

Scheduler::Scheduler() : timer_([this](const std::stop_token& stop) { RunTimer(stop); }) {}

void Scheduler::At(Clock::time_point time, std::function<void()> call) {
  const std::scoped_lock lock(mutex_);
  const auto added = calls_.emplace(time, std::move(call));
  if (added == calls_.begin()) changed_.notify_one();
}

void Scheduler::RunTimer(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [this] { return !calls_.empty(); }) && !stop.stop_requested()) {
    if (const auto next = calls_.begin()->first; next > Clock::now()) {
      changed_.wait_until(lock, stop, next, [&] { return calls_.begin()->first < next; });
      continue;
    }
    std::function<void()> call = std::move(calls_.extract(calls_.begin()).mapped());
    lock.unlock();
    std::exchange(call, nullptr)();
    lock.lock();
  }
}

}  // namespace peakd
