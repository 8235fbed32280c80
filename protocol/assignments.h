#pragma once

#include <string>

#include "protocol/records.pb.h"

namespace peakd {

// The KEY=VALUE of --set. A value in square brackets is a list, whose items may be quoted. Throws UsageError.
v1::Setting ParseAssignment(const std::string& text);

}  // namespace peakd
