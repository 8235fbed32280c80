#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "protocol/events.pb.h"

namespace peakd {

struct HttpRequest {
  std::string path;
  std::map<std::string, std::string> query;

  // `target` is the path and query as they came.
  static HttpRequest Parse(std::string_view target);
};

struct HttpResponse {
  int status = 200;
  std::string type = "application/json";
  std::string body;
  std::filesystem::path file;  // Sent in place of the body, if set.
  bool download = false;
};

struct HttpOptions {
  std::string address;  // Empty for no server.
  uint16_t port = 0;
  std::vector<std::string> hosts;  // Names to answer to, beside the loopback ones.
  // PEM files, for TLS; empty for none.
  std::string certificate;
  std::string private_key;
  std::function<bool(std::string_view token)> is_token;  // If set, every request needs one.
};

// Where the server-sent events come from. Thread-safe.
struct EventSource {
  std::function<uint64_t()> last;
  std::function<std::vector<v1::Event>(uint64_t from, size_t limit)> replay;
};

// The token in an Authorization header: a bearer token, or the password of a basic login under any name.
std::string TokenIn(std::string_view header);

// Whether a Host header names this machine or one of `hosts`. Anything else may be a foreign page whose name has been
// pointed at the loopback address.
bool IsOwnHost(std::string_view header, const std::vector<std::string>& hosts);

}  // namespace peakd
