#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>

namespace peakd {

// Bounds the memory of the acquisitions between arrival and commit. Thread-safe, and must outlive its leases.
class ByteBudget {
 public:
  // Gives its bytes back when the last copy goes.
  using Lease = std::shared_ptr<const void>;

  struct Use {
    size_t leases = 0;
    size_t bytes = 0;
  };

  explicit ByteBudget(size_t limit, size_t most_leases = SIZE_MAX) : limit_(limit), most_leases_(most_leases) {}

  // Null if there is no room and `wait` is false, or once closed. One lease of any size always fits.
  // With `leave_half`, there is room only while half of the limit stays free for others.
  Lease Take(size_t bytes, bool wait, bool leave_half = false) {
    bytes += kOverhead;
    std::unique_lock lock(mutex_);
    const auto fits = [&] {
      return use_.leases == 0 ||
             (use_.leases < most_leases_ && use_.bytes + bytes <= (leave_half ? limit_ / 2 : limit_));
    };
    if (wait) changed_.wait(lock, [&] { return closed_ || fits(); });
    if (closed_ || !fits()) return nullptr;
    use_ = {use_.leases + 1, use_.bytes + bytes};
    return {this, [this, bytes](const void* /*self*/) {
              const std::scoped_lock release(mutex_);
              use_ = {use_.leases - 1, use_.bytes - bytes};
              changed_.notify_all();
            }};
  }

  // Returns false if leases are still out after `timeout`.
  bool WaitUntilEmpty(std::chrono::milliseconds timeout) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, timeout, [this] { return use_.leases == 0; });
  }

  void Close() {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
    changed_.notify_all();
  }

  Use use() const {
    const std::scoped_lock lock(mutex_);
    return use_;
  }

 private:
  static constexpr size_t kOverhead = size_t{256} << 10U;  // For the header and the result, with its background.

  const size_t limit_;
  const size_t most_leases_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Use use_;
  bool closed_ = false;
};

}  // namespace peakd
