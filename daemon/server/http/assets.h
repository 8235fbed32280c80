#pragma once

#include <optional>
#include <string>

#include "daemon/server/http/http.h"

namespace peakd {

// The dashboard's page, script or style sheet, which are built into the program.
// Nothing for any other path.
std::optional<HttpResponse> Asset(const std::string& path);

}  // namespace peakd
