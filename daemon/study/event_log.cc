#include "daemon/study/event_log.h"

#include <algorithm>
#include <utility>

#include "protocol/text.h"

namespace peakd {
namespace {

thread_local std::string acting_client;

}  // namespace

OnBehalfOf::OnBehalfOf(std::string client) { acting_client = std::move(client); }
OnBehalfOf::~OnBehalfOf() { acting_client.clear(); }

const std::string& OnBehalfOf::Client() { return acting_client; }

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

void EventLog::Flush(const std::function<void()>& durable) {
  if (!unpublished_.empty()) store_.Sync();
  if (durable) durable();
  if (unpublished_.empty()) return;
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

uint64_t EventLog::First() const {
  const std::vector<v1::Event> oldest = Replay(0, 1);
  return oldest.empty() ? 1 : oldest[0].sequence();
}

uint64_t EventLog::Expire(int64_t before_ms) const {
  const std::string limit = IsoTime(before_ms);
  const uint64_t first = First();
  uint64_t end = first;
  store_.Scan(keys::Events(), [&](std::string_view /*key*/, const v1::Event& event) {
    end = event.sequence();
    return end < published_ && event.time() < limit;
  });
  if (end <= first) return 0;
  Batch batch = store_.NewBatch();
  batch.DeleteBetween(keys::Event(first), keys::Event(end));
  store_.Write(batch);
  return end - first;
}

v1::Event NewEvent(const std::string& type, const std::string& study, const std::string& message) {
  v1::Event event;
  event.set_type(type);
  event.set_time(IsoTime(NowMs()));
  if (!study.empty()) event.set_study(study);
  if (!message.empty()) event.set_message(Printable(message));
  if (!acting_client.empty()) event.set_client(acting_client);
  return event;
}

}  // namespace peakd
