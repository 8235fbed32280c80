#include "daemon/pipeline/event_log.h"

#include "protocol/text.h"

namespace peakd {

EventLog::EventLog(Store& store, Publish publish)
    : store_(store),
      publish_(std::move(publish)),
      written_(store.Count(keys::LastEventNumber())),
      published_(written_) {}

uint64_t EventLog::Write(Batch& batch, std::vector<v1::Event> events) {
  uint64_t sequence = written_;
  for (v1::Event& event : events) {
    event.set_sequence(++sequence);
    batch.Put(keys::Event(sequence), event);
  }
  batch.SetCount(keys::LastEventNumber(), sequence);
  store_.Write(batch);
  written_ = sequence;
  std::ranges::move(events, std::back_inserter(unpublished_));
  return written_;
}

void EventLog::Flush() {
  if (unpublished_.empty()) return;
  store_.Sync();
  published_ = written_;
  std::vector<v1::Event> events = std::exchange(unpublished_, {});
  if (publish_) publish_(std::move(events));
}

std::vector<v1::Event> EventLog::Replay(uint64_t from, size_t limit) const {
  const uint64_t last = published_;
  std::vector<v1::Event> events;
  const auto take = [&](std::string_view /*key*/, v1::Event event) {
    if (event.sequence() > last || events.size() >= limit) return false;
    events.push_back(std::move(event));
    return true;
  };
  store_.Scan(keys::Events(), take, keys::Event(from));
  return events;
}

v1::Event NewEvent(const std::string& type, const std::string& study, const std::string& message) {
  v1::Event event;
  event.set_type(type);
  event.set_time(IsoTime(NowMs()));
  if (!study.empty()) event.set_study(study);
  if (!message.empty()) event.set_message(Printable(message));
  return event;
}

}  // namespace peakd
