#include "daemon/commands/cleanup_on_signal.h"

namespace peakd {

CleanupOnSignal::CleanupOnSignal() {
  sigemptyset(&signals_);
  for (const int signal : {SIGINT, SIGTERM}) sigaddset(&signals_, signal);
  pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  thread_ = std::jthread([this](const std::stop_token& stop) {
    int signal = 0;
    sigwait(&signals_, &signal);
    if (stop.stop_requested()) return;
    const std::scoped_lock lock(mutex_);
    for (const std::filesystem::path& folder : folders_) {
      // Under another name, so that the threads that are still at work cannot add to it.
      std::error_code ignored;
      const std::string gone = folder.string() + ".gone";
      std::filesystem::rename(folder, gone, ignored);
      std::filesystem::remove_all(gone, ignored);
    }
    pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr);
    static_cast<void>(raise(signal));
    std::_Exit(1);  // The signal was set to be ignored.
  });
}

CleanupOnSignal::~CleanupOnSignal() {
  thread_.request_stop();
  pthread_kill(thread_.native_handle(), SIGINT);
  thread_.join();
  pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr);
}

void CleanupOnSignal::Add(std::filesystem::path folder) {
  const std::scoped_lock lock(mutex_);
  folders_.push_back(std::move(folder));
}

}  // namespace peakd
