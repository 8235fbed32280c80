#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "store/store.h"

namespace peakd {

// Numbers events and stores them with the change that they report. Nobody sees one before it is durable, so a number
// never means two things. Only Replay and published are thread-safe.
class EventLog {
 public:
  using Publish = std::function<void(std::vector<v1::Event>)>;

  EventLog(Store& store, Publish publish);

  // Writes the batch and the events as one. Returns the number of the last event.
  uint64_t Write(Batch& batch, std::vector<v1::Event> events);

  // Syncs the store and publishes the events written since the last call.
  void Flush();

  std::vector<v1::Event> Replay(uint64_t from, size_t limit) const;

  uint64_t written() const { return written_; }
  uint64_t published() const { return published_; }

 private:
  Store& store_;
  Publish publish_;
  uint64_t written_;
  std::atomic<uint64_t> published_;
  std::vector<v1::Event> unpublished_;
};

v1::Event NewEvent(const std::string& type, const std::string& study = "", const std::string& message = "");

}  // namespace peakd
