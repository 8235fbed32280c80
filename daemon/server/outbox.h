#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "protocol/service.pb.h"

namespace peakd {

// Folders that the daemon has written for a client to fetch. The client names a token and a listed file, never a path.
// Thread-safe.
class Outbox {
 public:
  // Clears what an earlier run left.
  explicit Outbox(std::filesystem::path folder);

  // `write` fills an empty folder and returns its manifest.
  v1::SnapshotReply Offer(const std::function<v1::Manifest(const std::filesystem::path&)>& write);

  // The next piece of a file; empty at its end. The end of the index file closes the offer.
  std::string Fetch(const v1::Fetch& fetch);

  // Drops offers that nobody has asked about for a while.
  void Expire();

 private:
  using Clock = std::chrono::steady_clock;
  struct Entry {
    v1::Manifest manifest;
    Clock::time_point used;
  };

  void Drop(const std::string& token);

  std::filesystem::path folder_;
  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace peakd
