#include "daemon/server/zmq/socket_pump.h"

#include <boost/asio/post.hpp>
#include <utility>
#include <zmq_addon.hpp>

namespace peakd {

SocketPump::SocketPump(boost::asio::io_context& io, zmq::socket_t& socket, Receive receive)
    : io_(io), socket_(socket), receive_(std::move(receive)), signal_(io, socket.get(zmq::sockopt::fd)) {}

// One message at a time, so that a busy socket leaves the context's other work its turns.
void SocketPump::Drain() {
  if ((socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) != 0) {
    std::vector<zmq::message_t> frames;
    if (zmq::recv_multipart(socket_, std::back_inserter(frames), zmq::recv_flags::dontwait)) receive_(frames);
    if (std::exchange(draining_, true)) return;
    boost::asio::post(io_, [this] {
      draining_ = false;
      Drain();
    });
  } else if (!std::exchange(waiting_, true)) {
    signal_.async_wait(boost::asio::posix::descriptor_base::wait_read, [this](const boost::system::error_code& error) {
      if (error) return;
      waiting_ = false;
      Drain();
    });
  }
}

}  // namespace peakd
