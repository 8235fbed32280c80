#include "daemon/server/zmq/zap_handler.h"

#include <fmt/format.h>

#include <array>
#include <zmq_addon.hpp>

#include "daemon/runtime/log.h"
#include "daemon/server/keys/rights.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

enum Frame { kVersion, kRequestId, kDomain, kAddress, kIdentity, kMechanism, kKey, kFrames };

constexpr size_t kKeyBytes = 32;

std::string PublicKey(const std::vector<zmq::message_t>& request) {
  if (request.size() != kFrames || request[kMechanism].to_string_view() != "CURVE" || request[kKey].size() != kKeyBytes)
    return {};
  std::array<char, 41> text{};
  return zmq_z85_encode(text.data(), request[kKey].data<uint8_t>(), kKeyBytes);
}

}  // namespace

ZapHandler::ZapHandler(boost::asio::io_context& io, zmq::context_t& context, const Keyring& keyring,
                       std::atomic<uint64_t>& denied)
    : keyring_(keyring),
      denied_(denied),
      socket_(context, zmq::socket_type::rep),
      pump_(io, socket_, [this](std::vector<zmq::message_t>& request) { Answer(request); }) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.bind("inproc://zeromq.zap.01");
  pump_.Drain();
}

void ZapHandler::Guard(zmq::socket_t& socket, unsigned rights) const {
  socket.set(zmq::sockopt::zap_domain, std::to_string(rights));
  // ZMQ_ZAP_ENFORCE_DOMAIN: refuse all, rather than admit all, should nobody answer.
  constexpr int kEnforceDomain = 93;
  const int yes = 1;
  zmq_setsockopt(socket.handle(), kEnforceDomain, &yes, sizeof(yes));
  socket.set(zmq::sockopt::curve_server, true);
  socket.set(zmq::sockopt::curve_secretkey, keyring_.server().secret_key);
}

void ZapHandler::Answer(std::vector<zmq::message_t>& request) {
  const std::string key = PublicKey(request);
  request.resize(kFrames);
  const auto client = keyring_.Find(key);
  const auto wanted = static_cast<unsigned>(ParseNumber(request[kDomain].to_string_view()).value_or(0));
  const bool admitted = client && (client->rights & wanted) != 0;
  const auto now = std::chrono::steady_clock::now();
  if (!admitted && (denied_++ == 0 || now - logged_ > std::chrono::seconds(10))) {
    logged_ = now;
    LogWarning(fmt::format(
        "refused a connection from {}: {}", Printable(request[kAddress].to_string_view()),
        client ? fmt::format("the key of '{}' lacks the right to {}", client->name, RightsText(wanted, " or "))
               : "its key is not in security.keys"));
  }
  std::vector<zmq::message_t> reply;
  for (const std::string& frame :
       {std::string("1.0"), request[kRequestId].to_string(), std::string(admitted ? "200" : "400"), std::string(),
        admitted ? key : "", std::string()})
    reply.emplace_back(frame);
  zmq::send_multipart(socket_, reply);
}

}  // namespace peakd
