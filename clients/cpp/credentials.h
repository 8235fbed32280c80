#pragma once

#include <zmq.hpp>

#include "protocol/errors.h"
#include "protocol/key_file.h"
#include "protocol/text.h"

namespace peakd {

// Has a socket prove itself with the key in a client's secret file, and trust only the daemon that it names.
// Call it before connecting. An empty path leaves the socket plain. Throws UsageError.
inline void UseKey(zmq::socket_t& socket, const std::filesystem::path& path) {
  if (path.empty()) return;
  const KeyFile key = ReadKeyFile(path);
  if (key.secret_key.empty() || key.server_key.empty())
    throw UsageError("{} is not a client's secret key; use a file that peakd keys put in issued/",
                     Printable(path.string()));
  socket.set(zmq::sockopt::curve_serverkey, key.server_key);
  socket.set(zmq::sockopt::curve_publickey, key.public_key);
  socket.set(zmq::sockopt::curve_secretkey, key.secret_key);
}

}  // namespace peakd
