#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <functional>
#include <vector>
#include <zmq.hpp>

namespace peakd {

// Hands each message of a ZeroMQ socket to a function, on the thread that runs an Asio context. Use it on that thread.
class SocketPump {
 public:
  using Receive = std::function<void(std::vector<zmq::message_t>& frames)>;

  // The socket must outlive it.
  SocketPump(boost::asio::io_context& io, zmq::socket_t& socket, Receive receive);
  SocketPump(const SocketPump&) = delete;
  SocketPump& operator=(const SocketPump&) = delete;
  ~SocketPump() { signal_.release(); }

  // Call it once to start, and after every send from outside `receive`: the socket's descriptor signals only edges,
  // and any call on the socket may swallow one.
  void Drain();

 private:
  boost::asio::io_context& io_;
  zmq::socket_t& socket_;
  Receive receive_;
  boost::asio::posix::stream_descriptor signal_;
  bool waiting_ = false;
  bool draining_ = false;
};

}  // namespace peakd
