#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "store/store.h"

namespace peakd {

// Numbers events and stores them with the change that they report. Nobody sees one before it is durable, so a number
// never means two things. Only the const methods, but for `written`, are thread-safe.
class EventLog {
 public:
  using Publish = std::function<void(std::vector<v1::Event>)>;

  EventLog(Store& store, Publish publish);

  // Writes the batch and the events as one. Returns the number of the last event.
  uint64_t Write(Batch& batch, std::vector<v1::Event> events);

  // Syncs the store if events have been written since the last call, and publishes them. `durable` is called between
  // the two.
  void Flush(const std::function<void()>& durable = {});

  std::vector<v1::Event> Replay(uint64_t from, size_t limit) const;

  // The number of the oldest event that is kept.
  uint64_t First() const;
  // Deletes the events from before a time, but never the latest. Returns their number.
  uint64_t Expire(int64_t before_ms) const;

  uint64_t written() const { return written_; }
  uint64_t published() const { return published_; }

 private:
  Store& store_;
  Publish publish_;
  uint64_t written_;
  std::atomic<uint64_t> published_;
  std::vector<v1::Event> unpublished_;
};

// While it lives, the events that its thread makes name this client.
class OnBehalfOf {
 public:
  explicit OnBehalfOf(std::string client);
  OnBehalfOf(const OnBehalfOf&) = delete;
  OnBehalfOf& operator=(const OnBehalfOf&) = delete;
  ~OnBehalfOf();

  // Of this thread; empty for none.
  static const std::string& Client();
};

// Stamped with the time, but not yet numbered. docs/protocol.md lists the types.
v1::Event NewEvent(const std::string& type, const std::string& study = "", const std::string& message = "");

}  // namespace peakd
