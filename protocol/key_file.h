#pragma once

#include <filesystem>
#include <string>

namespace peakd {

// A ZeroMQ certificate, as CZMQ and pyzmq read them. Keys are 40 characters of Z85; any field may be empty.
struct KeyFile {
  std::string public_key;
  std::string secret_key;
  std::string server_key;  // In a client's own file: the public key of the daemon.
  std::string rights;      // In the daemon's file about a client, such as push,read.
};

// Throws UsageError unless it can be read and has a public key. No message quotes a key.
KeyFile ReadKeyFile(const std::filesystem::path& path);

// What ReadKeyFile reads, without the empty fields. It holds the secret key if `file` does.
std::string KeyFileText(const KeyFile& file);

}  // namespace peakd
