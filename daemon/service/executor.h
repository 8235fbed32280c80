#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace peakd {

// Threads that run tasks, in order if there is one. Tasks must not throw.
// Destruction waits for those that are running and drops the rest.
class Executor {
 public:
  explicit Executor(size_t threads);
  ~Executor();

  void Post(std::function<void()> task);

  // Runs `task` now and then again after each `interval`, for as long as it returns true.
  void Repeat(std::chrono::milliseconds interval, std::function<bool()> task);

 private:
  struct Pool;
  std::unique_ptr<Pool> pool_;
};

}  // namespace peakd
