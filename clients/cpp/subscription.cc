#include "clients/cpp/subscription.h"

#include <zmq_addon.hpp>

#include "clients/cpp/credentials.h"

namespace peakd {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// After this long without even a heartbeat, ask the daemon where it publishes now.
constexpr auto kSilence = 3s;

// The daemon knows its port, and the client the name under which it reaches the host.
std::string AsSeenFrom(const std::string& requests, const std::string& events) {
  if (!requests.starts_with("tcp://") || !events.starts_with("tcp://")) return events;
  return requests.substr(0, requests.rfind(':')) + events.substr(events.rfind(':'));
}

}  // namespace

struct Subscription::Socket {
  zmq::context_t context;
  zmq::socket_t socket{context, zmq::socket_type::sub};
  std::string endpoint;
};

Subscription::Subscription(const ClientOptions& options, uint64_t from)
    : client_(options), wanted_(std::max<uint64_t>(from, 1)) {
  Connect();
}
Subscription::~Subscription() = default;

void Subscription::Connect() {
  const std::string endpoint = AsSeenFrom(client_.options().endpoint, client_.Status().events());
  heard_ = Clock::now();
  behind_ = true;
  if (socket_ && socket_->endpoint == endpoint) return;
  socket_ = std::make_unique<Socket>();
  socket_->endpoint = endpoint;
  socket_->socket.set(zmq::sockopt::linger, 0);
  socket_->socket.set(zmq::sockopt::subscribe, "");
  UseKey(socket_->socket, client_.options().key);
  socket_->socket.connect(endpoint);
}

// Asks from the last event that has come, not the next: if that is gone or has another time, the store is another.
void Subscription::Replay() {
  v1::Request request;
  request.mutable_replay()->set_from(last_ ? last_->sequence() : wanted_);
  v1::Reply reply = client_.Call(request);
  auto& events = *reply.mutable_replay()->mutable_events();
  const bool repeated = last_ && !events.empty() && events[0].sequence() == last_->sequence();
  if (last_ && (reply.replay().last_event() < last_->sequence() || (repeated && events[0].time() != last_->time()))) {
    throw UsageError(
        "event {} is no longer the one that it was, so the daemon's store was replaced or restored; start again from "
        "the oldest event",
        last_->sequence());
  }
  ready_.assign(events.begin() + (repeated ? 1 : 0), events.end());
  if (!ready_.empty()) wanted_ = last_.emplace(ready_.back()).sequence() + 1;
  behind_ = !ready_.empty() && wanted_ <= reply.replay().last_event();
}

std::optional<v1::Event> Subscription::Next(std::chrono::milliseconds timeout) {
  const auto deadline = Clock::now() + timeout;
  do {
    try {
      if (ready_.empty() && Clock::now() - heard_ > kSilence) Connect();
      if (ready_.empty() && behind_) Replay();
    } catch (const Unreachable&) {
      continue;
    }
    if (!ready_.empty()) break;
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    socket_->socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(std::clamp(left, 0ms, 500ms).count()));
    std::vector<zmq::message_t> frames;
    v1::Event event;
    if (!zmq::recv_multipart(socket_->socket, std::back_inserter(frames)) ||
        !event.ParseFromString(frames.back().to_string()))
      continue;
    heard_ = Clock::now();
    if (event.type() != kHeartbeat && event.sequence() == wanted_) {
      ++wanted_;
      return last_.emplace(std::move(event));
    }
    // Replay also tells whether the numbers have gone back, or this is only a late copy of what it has brought.
    behind_ = event.type() == kHeartbeat ? event.sequence() + 1 != wanted_ : event.sequence() + 1 >= wanted_;
  } while (Clock::now() < deadline);
  if (ready_.empty()) return std::nullopt;
  v1::Event event = std::move(ready_.front());
  ready_.pop_front();
  return event;
}

}  // namespace peakd
