#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

namespace peakd {

// Threads that are started as tasks need them and end when they have long been idle, so that a task that blocks holds
// up no other. Lanes bound their number. Thread-safe.
class Pool {
 public:
  // Its threads, and the processes that they start, run at this niceness or more.
  explicit Pool(int niceness);
  // Waits for all tasks.
  ~Pool();

  // The task must not throw.
  void Post(std::function<void()> task);

 private:
  struct Worker {
    std::thread thread;
    std::condition_variable woken;
    bool idle = false;
  };
  using Workers = std::list<Worker>;

  // With the mutex held.
  void StartWorker();
  void Work(Workers::iterator self);

  const int niceness_;
  std::mutex mutex_;
  std::condition_variable ended_;
  std::deque<std::function<void()>> tasks_;
  Workers workers_;
  std::vector<Worker*> idle_;  // The latest is woken first, so that the others can end.
  size_t waking_ = 0;          // Started or woken, and yet to look for a task.
  std::thread last_ended_;     // Each thread that ends joins the one before.
  bool closing_ = false;
};

}  // namespace peakd
