#include "daemon/server/zmq/sockets.h"

#include <fmt/format.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <set>
#include <span>
#include <thread>
#include <zmq_addon.hpp>

#include "daemon/runtime/log.h"
#include "daemon/server/keys/rights.h"
#include "daemon/server/zmq/socket_pump.h"
#include "daemon/server/zmq/zap_handler.h"
#include "protocol/errors.h"
#include "protocol/framing.h"
#include "protocol/limits.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// ZeroMQ counts messages, not bytes, so few may wait per peer.
constexpr int kIncomingPerPeer = 4;
constexpr size_t kMostInHand = 4096;

std::string Bind(zmq::socket_t& socket, const std::string& endpoint, std::string_view setting) {
  socket.set(zmq::sockopt::linger, 200);
  try {
    socket.bind(endpoint);
  } catch (const zmq::error_t& error) {
    throw Error("cannot listen on {}: {}; {}set {} to another address", Printable(endpoint), error.what(),
                error.num() == EADDRINUSE ? "stop the program that has the port, perhaps another peakd, or " : "",
                setting);
  }
  return socket.get(zmq::sockopt::last_endpoint);
}

}  // namespace

class Sockets::Impl {
 public:
  Impl(boost::asio::io_context& io, const std::string& requests, const std::string& events, const Keyring* keyring)
      : io_(io),
        keyring_(keyring),
        zap_(keyring == nullptr ? nullptr : std::make_unique<ZapHandler>(io, context_, *keyring, denied)),
        pump_(io, router_, [this](std::vector<zmq::message_t>& frames) { Receive(frames); }) {
    if (zap_) zap_->Guard(router_, kPush | kRead | kAdmin);
    if (zap_) zap_->Guard(publisher_, kRead);
    router_.set(zmq::sockopt::rcvhwm, kIncomingPerPeer);
    router_.set(zmq::sockopt::maxmsgsize, static_cast<int64_t>(limits::kSampleBytes));
    publisher_.set(zmq::sockopt::maxmsgsize, static_cast<int64_t>(limits::kNameBytes));
    request_endpoint = Bind(router_, requests, "listen.requests");
    event_endpoint = Bind(publisher_, events, "listen.events");
  }

  void Serve(Handler handler) {
    handler_ = std::move(handler);
    boost::asio::post(io_, [this] { pump_.Drain(); });
  }

  void Publish(std::vector<v1::Event> events) {
    boost::asio::post(io_, [this, events = std::move(events)] {
      for (const v1::Event& event : events) {
        publisher_.send(zmq::message_t(Topic(event)), zmq::send_flags::sndmore);
        publisher_.send(zmq::message_t(event.SerializeAsString()), zmq::send_flags::none);
      }
    });
  }

  void DropSubscribers() {
    boost::asio::post(io_, [this] {
      // The port is given up in the background, so it may take a moment to be free again.
      constexpr int kTries = 1000;
      zmq_unbind(publisher_.handle(), event_endpoint.c_str());
      for (int tries = 1; zmq_bind(publisher_.handle(), event_endpoint.c_str()) != 0; ++tries) {
        if (tries == kTries)
          return LogWarning(fmt::format("cannot listen on {} again; restart the daemon", event_endpoint));
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
      }
    });
  }

  std::string request_endpoint;
  std::string event_endpoint;
  std::atomic<uint64_t> refused = 0;
  std::atomic<uint64_t> busy = 0;
  std::atomic<uint64_t> denied = 0;

 private:
  struct Peer {
    std::string identity;
    bool delimited;  // A REQ socket puts an empty frame first, and wants one back.
  };

  // A request in hand. If the daemon drops it, because it is stopping or reopening its store, the client is told so.
  class Ticket {
   public:
    Ticket(Impl& sockets, Peer peer, uint64_t id)
        : sockets_(sockets), peer_(std::move(peer)), entry_(sockets.in_hand_.emplace(peer_.identity, id)) {}
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket() {  // NOLINT(bugprone-exception-escape): only for want of memory.
      if (!answered_) Answer(RefusalFor(Busy("the daemon is stopping or starting again; send it again shortly")), {});
    }

    void Answer(v1::Reply reply, std::string frame) {
      answered_ = true;
      boost::asio::post(sockets_.io_, [&self = sockets_, peer = peer_, entry = entry_, reply = std::move(reply),
                                       frame = std::move(frame)] {
        self.Send(peer, entry->second, reply, frame);
        self.in_hand_.erase(entry);
        self.pump_.Drain();
      });
    }

   private:
    Impl& sockets_;
    Peer peer_;
    std::multiset<std::pair<std::string, uint64_t>>::iterator entry_;
    bool answered_ = false;
  };

  // A key can lose its rights while its connection lasts, so each request is checked.
  std::string Authorise(const v1::Request& request, zmq::message_t& message) {
    if (keyring_ == nullptr) return {};
    const char* key = zmq_msg_gets(message.handle(), "User-Id");
    const auto client = keyring_->Find(key == nullptr ? "" : key);
    if (client && (client->rights & RightsFor(request)) != 0) return client->name;
    ++denied;
    if (!client) throw Denied("this key has been withdrawn; ask the daemon's administrator for a new one");
    throw Denied("the key of '{}' lacks the right to {}; use another key, or ask the daemon's administrator",
                 client->name, RightsText(RightsFor(request), " or "));
  }

  void Receive(std::span<zmq::message_t> frames) {
    const Peer peer{frames[0].to_string(), frames.size() > 2 && frames[1].empty()};
    frames = frames.subspan(peer.delimited ? 2 : 1);
    v1::Request request;
    std::string client;
    try {
      if (frames.size() > 2 || !request.ParseFromArray(frames[0].data(), static_cast<int>(frames[0].size()))) {
        throw InputError("the message is malformed; send a peakd.v1.Request and at most one more frame");
      }
      if (request.protocol() != kProtocolVersion) {
        throw InputError("the request has protocol {} and this daemon speaks {}; set the field, or upgrade the daemon",
                         request.protocol(), kProtocolVersion);
      }
      client = Authorise(request, frames[0]);
      if (request.has_ping()) {
        v1::Reply reply;
        reply.set_pending(in_hand_.contains({peer.identity, request.ping()}));
        return Send(peer, request.id(), reply, {});
      }
      if (in_hand_.size() >= kMostInHand) throw Busy("the daemon has too many requests in hand; send it again shortly");
    } catch (const Error& error) {
      return Send(peer, request.id(), RefusalFor(error), {});
    }
    handler_(request, frames.size() > 1 ? frames[1].to_string_view() : "", client,
             [ticket = std::make_shared<Ticket>(*this, peer, request.id())](v1::Reply reply, std::string frame) {
               ticket->Answer(std::move(reply), std::move(frame));
             });
  }

  void Send(const Peer& peer, uint64_t id, v1::Reply reply, const std::string& frame) {
    reply.set_id(id);
    if (reply.has_refusal()) ++(reply.refusal().code() == v1::Refusal::CODE_BUSY ? busy : refused);
    std::vector<zmq::message_t> frames;
    frames.emplace_back(peer.identity);
    if (peer.delimited) frames.emplace_back();
    frames.emplace_back(reply.SerializeAsString());
    if (!frame.empty()) frames.emplace_back(frame);
    zmq::send_multipart(router_, frames, zmq::send_flags::dontwait);
  }

  boost::asio::io_context& io_;
  const Keyring* keyring_;
  zmq::context_t context_;
  std::unique_ptr<ZapHandler> zap_;
  zmq::socket_t router_{context_, zmq::socket_type::router};
  zmq::socket_t publisher_{context_, zmq::socket_type::pub};
  SocketPump pump_;
  Handler handler_;
  std::multiset<std::pair<std::string, uint64_t>> in_hand_;
};

Sockets::Sockets(boost::asio::io_context& io, const std::string& request_endpoint, const std::string& event_endpoint,
                 const Keyring* keyring)
    : impl_(std::make_unique<Impl>(io, request_endpoint, event_endpoint, keyring)) {}
Sockets::~Sockets() = default;

void Sockets::Serve(Handler handler) { impl_->Serve(std::move(handler)); }
void Sockets::Publish(std::vector<v1::Event> events) { impl_->Publish(std::move(events)); }
void Sockets::AddTo(v1::Status& status) const {
  status.set_requests(impl_->request_endpoint);
  status.set_events(impl_->event_endpoint);
  status.set_refused(impl_->refused);
  status.set_busy(impl_->busy);
  status.set_denied(impl_->denied);
}
const std::string& Sockets::request_endpoint() const { return impl_->request_endpoint; }
const std::string& Sockets::event_endpoint() const { return impl_->event_endpoint; }

void Sockets::DropSubscribers() { impl_->DropSubscribers(); }

v1::Reply RefusalFor(const std::exception& error) {
  v1::Reply reply;
  v1::Refusal& refusal = *reply.mutable_refusal();
  refusal.set_reason(IsUtf8(error.what()) ? error.what() : Printable(error.what()));
  refusal.set_code(v1::Refusal::CODE_FAILED);
  if (dynamic_cast<const InputError*>(&error) != nullptr) refusal.set_code(v1::Refusal::CODE_INVALID);
  if (dynamic_cast<const UsageError*>(&error) != nullptr) refusal.set_code(v1::Refusal::CODE_USAGE);
  if (dynamic_cast<const Busy*>(&error) != nullptr) refusal.set_code(v1::Refusal::CODE_BUSY);
  if (dynamic_cast<const Denied*>(&error) != nullptr) refusal.set_code(v1::Refusal::CODE_DENIED);
  return reply;
}

}  // namespace peakd
