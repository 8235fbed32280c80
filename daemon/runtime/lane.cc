#include "daemon/runtime/lane.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

#include "daemon/runtime/log.h"
#include "daemon/runtime/pool.h"

namespace peakd {
namespace {

void RunOrLog(const Lane::Task& task) {
  try {
    task();
  } catch (const std::exception& error) {
    LogWarning(error.what());
  }
}

}  // namespace

struct Lane::State : std::enable_shared_from_this<State> {
  State(Scheduler& scheduler, Priority priority, size_t width)
      : scheduler(scheduler), pool(scheduler.pool(priority)), width(width) {}

  void Post(Task task) {
    const std::scoped_lock lock(mutex);
    if (stop.stop_requested()) return;
    tasks.push_back(std::move(task));
    if (threads == width) return;
    ++threads;
    pool.Post([self = shared_from_this()] { self->Drain(); });
  }

  void PostAfter(std::chrono::milliseconds delay, Task task) {
    scheduler.At(Scheduler::Clock::now() + delay,
                 [self = shared_from_this(), task = std::move(task)]() mutable { self->Post(std::move(task)); });
  }

  void RunAndRearm(std::chrono::milliseconds interval, std::function<bool()> task) {
    if (!task()) return;
    PostAfter(interval, [this, interval, task = std::move(task)]() mutable { RunAndRearm(interval, std::move(task)); });
  }

  void Drain() {
    std::unique_lock lock(mutex);
    while (!tasks.empty() && !stop.stop_requested()) {
      Task task = std::move(tasks.front());
      tasks.pop_front();
      lock.unlock();
      // What the task holds is let go here, before Close can return.
      RunOrLog(std::exchange(task, nullptr));
      lock.lock();
    }
    --threads;
    drained.notify_all();
  }

  Scheduler& scheduler;
  Pool& pool;
  const size_t width;
  std::stop_source stop;
  std::mutex mutex;
  std::condition_variable drained;
  std::deque<Task> tasks;
  size_t threads = 0;  // That are in Drain or on their way to it.
};

Lane::Lane(Scheduler& scheduler, Priority priority, size_t width)
    : state_(std::make_shared<State>(scheduler, priority, width)) {}

void Lane::Post(Task task) { state_->Post(std::move(task)); }

void Lane::PostAfter(std::chrono::milliseconds delay, Task task) { state_->PostAfter(delay, std::move(task)); }

void Lane::Poll(std::chrono::milliseconds interval, std::function<bool()> task) {
  Post([this, interval, task = std::move(task)]() mutable { state_->RunAndRearm(interval, std::move(task)); });
}

void Lane::Every(std::chrono::milliseconds interval, Task task) {
  Poll(interval, [task = std::move(task)] {
    RunOrLog(task);
    return true;
  });
}

std::stop_token Lane::stop_token() const { return state_->stop.get_token(); }

void Lane::Close() {
  state_->stop.request_stop();
  std::deque<Task> dropped;
  std::unique_lock lock(state_->mutex);
  dropped.swap(state_->tasks);
  state_->drained.wait(lock, [this] { return state_->threads == 0; });
}

}  // namespace peakd
