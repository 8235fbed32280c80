#include "daemon/server/http/assets.h"

// Defined by clients/dashboard; each ends in a zero byte.
extern "C" const char kDashboardPage[];
extern "C" const char kDashboardScript[];
extern "C" const char kDashboardStyle[];

namespace peakd {

std::optional<HttpResponse> Asset(const std::string& path) {
  if (path == "/") return HttpResponse{.type = "text/html; charset=utf-8", .body = kDashboardPage};
  if (path == "/app.js") return HttpResponse{.type = "text/javascript; charset=utf-8", .body = kDashboardScript};
  if (path == "/app.css") return HttpResponse{.type = "text/css; charset=utf-8", .body = kDashboardStyle};
  return std::nullopt;
}

}  // namespace peakd
