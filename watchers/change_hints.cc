#include "watchers/change_hints.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace peakd {

ChangeHints::ChangeHints(bool use_inotify)
    : inotify_(use_inotify ? inotify_init1(IN_NONBLOCK | IN_CLOEXEC) : -1),
      wake_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {}

ChangeHints::~ChangeHints() {
  if (inotify_ >= 0) close(inotify_);
  close(wake_);
}

void ChangeHints::Add(const std::string& folder) {
  if (!complete()) return;
  const int watch = inotify_add_watch(
      inotify_, folder.c_str(), IN_CREATE | IN_MODIFY | IN_CLOSE_WRITE | IN_MOVE | IN_DELETE | IN_ATTRIB | IN_ONLYDIR);
  if (watch >= 0) folders_[watch] = folder;
  refused_ = watch < 0 && (errno == ENOSPC || errno == ENOMEM);
}

ChangeHints::Hints ChangeHints::Wait(std::chrono::milliseconds timeout) {
  std::array<pollfd, 2> descriptors = {{{wake_, POLLIN, 0}, {inotify_, POLLIN, 0}}};
  poll(descriptors.data(), descriptors.size(), static_cast<int>(std::max<int64_t>(timeout.count(), 0)));
  eventfd_t ignored = 0;
  eventfd_read(wake_, &ignored);
  Hints hints;
  alignas(inotify_event) std::array<char, 1 << 16> buffer;
  // A bounded number of reads, so that a writer that never pauses cannot hold the caller here.
  for (int round = 0; round < 16 && inotify_ >= 0; ++round) {
    const ssize_t size = read(inotify_, buffer.data(), buffer.size());
    if (size <= 0) break;
    for (ssize_t at = 0; at < size;) {
      const auto* event = reinterpret_cast<const inotify_event*>(buffer.data() + at);
      at += static_cast<ssize_t>(sizeof(inotify_event) + event->len);
      hints.overflowed = hints.overflowed || (event->mask & IN_Q_OVERFLOW) != 0;
      const auto folder = folders_.find(event->wd);
      if (folder == folders_.end()) continue;
      hints.paths.push_back(folder->second);
      if (event->len > 0) hints.paths.push_back(folder->second + "/" + event->name);
      if ((event->mask & IN_IGNORED) != 0) folders_.erase(folder);
    }
  }
  std::ranges::sort(hints.paths);
  hints.paths.erase(std::unique(hints.paths.begin(), hints.paths.end()), hints.paths.end());
  return hints;
}

void ChangeHints::Wake() const { eventfd_write(wake_, 1); }

}  // namespace peakd
