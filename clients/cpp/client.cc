#include "clients/cpp/client.h"

#include <random>
#include <thread>
#include <zmq_addon.hpp>

#include "clients/cpp/credentials.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

[[noreturn]] void Throw(const v1::Refusal& refusal) {
  if (refusal.code() == v1::Refusal::CODE_INVALID) throw InputError("{}", refusal.reason());
  if (refusal.code() == v1::Refusal::CODE_USAGE) throw UsageError("{}", refusal.reason());
  if (refusal.code() == v1::Refusal::CODE_DENIED) throw Denied("{}", refusal.reason());
  throw Error("{}", refusal.reason());
}

}  // namespace

struct Client::Connection {
  zmq::context_t context;
  zmq::socket_t socket{context, zmq::socket_type::dealer};

  zmq::socket_t monitor{context, zmq::socket_type::pair};
  int broken_handshakes = 0;

  explicit Connection(const ClientOptions& options) {
    const std::string& endpoint = options.endpoint;
    UseKey(socket, options.key);
    zmq_socket_monitor(socket.handle(), "inproc://monitor",
                       ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL |
                           ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL | ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
    monitor.connect("inproc://monitor");
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::reconnect_ivl, 20);
    try {
      socket.connect(endpoint);
    } catch (const zmq::error_t& error) {
      throw UsageError("'{}' is not an address ({}); write it like {}", Printable(endpoint), error.what(),
                       kDefaultRequestEndpoint);
    }
  }

  ~Connection() { zmq_socket_monitor(socket.handle(), nullptr, 0); }

  // A daemon that refuses a connection sends no message, so this looks at how the handshakes went. One that was merely
  // cut may be a daemon that died just then.
  bool IsRefused() {
    constexpr int kTooMany = 5;
    for (std::vector<zmq::message_t> frames;
         zmq::recv_multipart(monitor, std::back_inserter(frames), zmq::recv_flags::dontwait); frames.clear()) {
      const uint16_t event = *frames[0].data<uint16_t>();
      if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) broken_handshakes = 0;
      if (event != ZMQ_EVENT_HANDSHAKE_SUCCEEDED)
        broken_handshakes += event == ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL ? 1 : kTooMany;
    }
    return broken_handshakes >= kTooMany;
  }

  void Send(const v1::Request& request, std::string_view frame) {
    std::vector<zmq::message_t> frames;
    frames.emplace_back(request.SerializeAsString());
    if (!frame.empty()) frames.emplace_back(frame);
    zmq::send_multipart(socket, frames, zmq::send_flags::dontwait);
  }

  std::vector<zmq::message_t> Receive(std::chrono::milliseconds timeout) {
    std::vector<zmq::message_t> frames;
    socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(timeout.count()));
    static_cast<void>(zmq::recv_multipart(socket, std::back_inserter(frames)));
    return frames;
  }
};

Client::Client(ClientOptions options)
    : options_(std::move(options)), connection_(std::make_unique<Connection>(options_)) {}
Client::~Client() = default;

// Sends one request and waits for its answer. While none comes it pings: any reply shows that the daemon lives, and one
// that says the request is not pending shows that it was lost and must be sent again.
v1::Reply Client::Exchange(const v1::Request& request, std::string_view frame, std::string* reply_frame) {
  connection_->Send(request, frame);
  v1::Request ping;
  ping.set_protocol(kProtocolVersion);
  ping.set_ping(request.id());
  // A ping queues behind the samples, so allow for a slow link.
  constexpr size_t kSlowestBytesPerMs = 5000;
  const auto patience = options_.timeout + std::chrono::milliseconds(frame.size() / kSlowestBytesPerMs);
  uint64_t first_ping = last_id_ + 1;
  for (auto heard = Clock::now(); Clock::now() - heard < patience;) {
    const std::vector<zmq::message_t> frames =
        connection_->Receive(std::clamp<std::chrono::milliseconds>(options_.timeout / 4, 1ms, 500ms));
    v1::Reply reply;
    if (frames.empty() || !reply.ParseFromArray(frames[0].data(), static_cast<int>(frames[0].size()))) {
      if (connection_->IsRefused()) {
        connection_ = std::make_unique<Connection>(options_);
        throw Denied("the daemon at {} refuses {}", options_.endpoint,
                     options_.key.empty() ? "a connection without a key; give yours with --key"
                                          : "this key; check that it has security.keys, that peakd keys made this one "
                                            "for it, and that it has been reloaded since");
      }
      ping.set_id(++last_id_);
      connection_->Send(ping, {});
      continue;
    }
    heard = Clock::now();
    if (reply.id() == request.id()) {
      if (reply_frame != nullptr) *reply_frame = frames.size() > 1 ? frames[1].to_string() : "";
      return reply;
    }
    // A ping from before the last sending says nothing about that sending.
    if (reply.id() >= first_ping && reply.has_pending() && !reply.pending()) {
      connection_->Send(request, frame);
      first_ping = last_id_ + 1;
    }
  }
  // What is still queued must not reach a daemon that starts later.
  connection_ = std::make_unique<Connection>(options_);
  throw Unreachable("no daemon answers at {}; start one with peakd serve, or give its address with --connect",
                    options_.endpoint);
}

v1::Reply Client::Call(v1::Request request, std::string_view frame, std::string* reply_frame) {
  request.set_protocol(kProtocolVersion);
  // A busy daemon is asked again for as long as it takes, at growing intervals.
  for (auto pause = 2ms;; pause = std::min(2 * pause, 250ms)) {
    request.set_id(++last_id_);
    v1::Reply reply = Exchange(request, frame, reply_frame);
    if (!reply.has_refusal()) return reply;
    if (reply.refusal().code() != v1::Refusal::CODE_BUSY) Throw(reply.refusal());
    std::this_thread::sleep_for(pause);
  }
}

v1::Status Client::Status() {
  v1::Request request;
  request.mutable_status();
  return Call(request).status();
}

v1::PushReply Client::Push(const std::string& study, const RawAcquisition& acquisition, const std::string& push_id) {
  std::random_device random;
  v1::Request request;
  v1::Push& push = *request.mutable_push();
  push.set_study(study);
  push.set_push_id(push_id.empty() ? fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random())
                                   : push_id);
  *push.mutable_acquisition() = acquisition.header;
  return (acquisition.long_frame ? Call(request, acquisition.WholeFrame()) : Call(request, acquisition.frame)).push();
}

void Client::BeginSet(const std::string& study, const std::string& set_id, const v1::Acquisition& header,
                      std::span<const double> mz) {
  v1::Request request;
  request.mutable_begin_set()->set_study(study);
  request.mutable_begin_set()->set_set_id(set_id);
  *request.mutable_begin_set()->mutable_acquisition() = header;
  Call(request, {reinterpret_cast<const char*>(mz.data()), mz.size_bytes()});
}

void Client::AddToSet(const std::string& study, const std::string& set_id, uint32_t position, uint32_t shot,
                      std::string_view trace) {
  v1::Request request;
  v1::SetPart& part = *request.mutable_set_part();
  part.set_study(study);
  part.set_set_id(set_id);
  part.set_position(position);
  part.set_shot(shot);
  Call(request, trace);
}

v1::PushReply Client::EndSet(const std::string& study, const std::string& set_id, uint32_t parts) {
  v1::Request request;
  request.mutable_end_set()->set_study(study);
  request.mutable_end_set()->set_set_id(set_id);
  request.mutable_end_set()->set_parts(parts);
  return Call(request).push();
}

void Client::Wait() {
  v1::Request request;
  request.mutable_wait();
  Call(request);
}

v1::Manifest Client::Snapshot(const std::string& study, const std::filesystem::path& folder,
                              const std::vector<std::string>& formats) {
  v1::Request request;
  request.mutable_snapshot()->mutable_formats()->Assign(formats.begin(), formats.end());
  request.mutable_snapshot()->set_study(study);
  return Download(request, folder);
}

v1::Manifest Client::Backup(const std::filesystem::path& folder) {
  v1::Request request;
  request.mutable_backup();
  return Download(request, folder, kBackupIndexName);
}

v1::Manifest Client::Download(const v1::Request& request, const std::filesystem::path& folder, std::string_view index) {
  StagedFolder staged(folder, std::string(index));
  const v1::SnapshotReply offer = Call(request).snapshot();
  if (const auto earlier = ReadIndex(folder / index); earlier && earlier->store() != offer.manifest().store()) {
    throw UsageError(
        "{} is the backup of another store and is not replaced; check the daemon's data folder, or move that backup "
        "away",
        Printable(folder.string()));
  }
  v1::Request next;
  v1::Fetch& wanted = *next.mutable_fetch();
  wanted.set_token(offer.token());
  const auto fetch = [&](const std::string& name, std::string_view saved_as) {
    OutputFile file(staged.path() / saved_as);
    wanted.set_file(name);
    wanted.set_offset(0);
    std::string piece;
    for (Call(next, {}, &piece); !piece.empty(); Call(next, {}, &piece)) {
      file.Write(piece);
      wanted.set_offset(wanted.offset() + piece.size());
    }
    return file.Close().sha256();
  };
  // A file that the earlier backup has with the same checksum is linked, not fetched.
  const auto reuse = [&](const v1::Manifest::File& file) {
    const std::filesystem::path earlier = folder / file.name();
    std::error_code error;
    if (!request.has_backup() || std::filesystem::file_size(earlier, error) != file.bytes() ||
        DescribeFile(earlier).sha256() != file.sha256())
      return false;
    wanted.set_file(file.name());
    wanted.set_offset(file.bytes());
    Call(next);  // Keeps the offer open.
    std::filesystem::create_hard_link(earlier, staged.path() / file.name(), error);
    return !error;
  };
  for (const v1::Manifest::File& file : offer.manifest().files()) {
    // The name comes from the other end, and must not lead out of the folder.
    if (file.name().find('/') != std::string::npos)
      throw Error("the daemon offers a file named {}, which is not a plain name", Printable(file.name()));
    if (!reuse(file) && fetch(file.name(), file.name()) != file.sha256())
      throw Error("{} arrived damaged; ask for it again", file.name());
  }
  fetch(std::string(kManifestName), index);
  staged.Publish(true);
  return offer.manifest();
}

}  // namespace peakd
