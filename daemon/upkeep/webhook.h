#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"

namespace peakd {

// Posts {"text": ...}, as Slack and Mattermost take it, over HTTP or HTTPS. It has a lane and a short queue:
// when the other end is slow or gone, messages are dropped and counted, and nothing else waits.
class Webhook {
 public:
  // With an empty URL it does nothing. The URL is a secret, and is never logged.
  // `authority` is a file of certificates to trust in place of the system's, or empty.
  Webhook(Scheduler& scheduler, std::string url, std::string authority)
      : url_(std::move(url)), authority_(std::move(authority)), sender_(scheduler, Priority::kForeground) {}
  ~Webhook() { stopping_ = true; }

  void Send(const std::string& text);
  uint64_t dropped() const { return dropped_; }

 private:
  // Returns why it failed; empty if it did not.
  std::string Post(const std::string& body);

  std::string url_;
  std::string authority_;
  std::atomic<bool> stopping_ = false;
  std::atomic<int> queued_ = 0;
  std::atomic<uint64_t> dropped_ = 0;
  Lane sender_;
};

}  // namespace peakd
