// Requests and responses as the routes see them, without Beast or Asio.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/events.pb.h"

namespace peakd {

// Path and query are percent-decoded and made Printable. Of a repeated key the last value counts; one without = is
// dropped.
struct HttpRequest {
  std::string path;
  std::map<std::string, std::string> query;

  // `target` is the path and query as they came.
  // Never fails: a broken escape stays as it is.
  static HttpRequest Parse(std::string_view target);
};

struct HttpResponse {
  int status = 200;
  std::string type = "application/json";
  std::string body;
  std::filesystem::path file;  // Sent in place of the body, if set.
  bool download = false;       // Has a browser save `file` under its name.
};

// Where the server-sent events come from. Thread-safe.
struct EventSource {
  std::function<uint64_t()> last;  // The number of the latest event.
  // Up to `limit` events, in order, from number `from` on.
  std::function<std::vector<v1::Event>(uint64_t from, size_t limit)> replay;
};

// The token in an Authorization header: a bearer token, or the password of a basic login under any name.
// Empty if there is none.
std::string TokenIn(std::string_view header);

// Whether a Host header names this machine or one of `hosts`. Anything else may be a foreign page whose name has been
// pointed at the loopback address.
bool IsOwnHost(std::string_view header, const std::vector<std::string>& hosts);

}  // namespace peakd
