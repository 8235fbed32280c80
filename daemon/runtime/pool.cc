#include "daemon/runtime/pool.h"

#include <sys/resource.h>
#include <unistd.h>

#include <system_error>
#include <utility>

namespace peakd {

Pool::Pool(int niceness) : niceness_(niceness) {
  const std::scoped_lock lock(mutex_);
  StartWorker();
}

Pool::~Pool() {
  std::unique_lock lock(mutex_);
  closing_ = true;
  for (Worker* worker : idle_) worker->woken.notify_one();
  ended_.wait(lock, [this] { return workers_.empty(); });
  last_ended_.join();
}

void Pool::Post(std::function<void()> task) {
  const std::scoped_lock lock(mutex_);
  tasks_.push_back(std::move(task));
  if (idle_.empty()) return;
  idle_.back()->idle = false;
  idle_.back()->woken.notify_one();
  idle_.pop_back();
  ++waking_;
}

void Pool::StartWorker() {
  const auto worker = workers_.emplace(workers_.end());
  try {
    worker->thread = std::thread([this, worker] { Work(worker); });
    ++waking_;
  } catch (const std::system_error&) {
    // At the system's limit of threads, tasks wait for those that there are.
    workers_.erase(worker);
    if (workers_.empty()) throw;
  }
}

void Pool::Work(Workers::iterator self) {
  constexpr auto kLongestIdle = std::chrono::seconds(20);
  if (getpriority(PRIO_PROCESS, gettid()) < niceness_) setpriority(PRIO_PROCESS, gettid(), niceness_);
  std::unique_lock lock(mutex_);
  --waking_;
  while (!closing_ || !tasks_.empty()) {
    if (tasks_.empty()) {
      self->idle = true;
      idle_.push_back(&*self);
      self->woken.wait_for(lock, kLongestIdle, [&] { return !self->idle || closing_; });
      if (!self->idle) {
        --waking_;
      } else if (std::erase(idle_, &*self); tasks_.empty() && !idle_.empty()) {
        break;
      }
      continue;
    }
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    // A thread inherits its niceness and cannot lower it, so the pool keeps a spare and no poster starts one.
    if (idle_.empty() && waking_ == 0) StartWorker();
    lock.unlock();
    std::exchange(task, nullptr)();
    lock.lock();
  }
  std::thread before = std::exchange(last_ended_, std::move(self->thread));
  workers_.erase(self);
  ended_.notify_all();
  lock.unlock();
  if (before.joinable()) before.join();
}

}  // namespace peakd
