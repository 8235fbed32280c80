#include "daemon/service/executor.h"

#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

namespace peakd {
namespace {

void RunAndRearm(const std::shared_ptr<boost::asio::steady_timer>& timer, std::chrono::milliseconds interval,
                 std::function<bool()> task) {
  if (!task()) return;
  timer->expires_after(interval);
  timer->async_wait([timer, interval, task = std::move(task)](const boost::system::error_code& error) mutable {
    if (!error) RunAndRearm(timer, interval, std::move(task));
  });
}

}  // namespace

struct Executor::Pool {
  explicit Pool(size_t count) : threads(count) {}
  boost::asio::thread_pool threads;
};

Executor::Executor(size_t threads) : pool_(std::make_unique<Pool>(threads)) {}

Executor::~Executor() {
  pool_->threads.stop();
  pool_->threads.join();
}

void Executor::Post(std::function<void()> task) { boost::asio::post(pool_->threads, std::move(task)); }

void Executor::Repeat(std::chrono::milliseconds interval, std::function<bool()> task) {
  Post([timer = std::make_shared<boost::asio::steady_timer>(pool_->threads), interval, task = std::move(task)] {
    RunAndRearm(timer, interval, task);
  });
}

}  // namespace peakd
