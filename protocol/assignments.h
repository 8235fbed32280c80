// Command-line arguments that peakd and peakctl write the same way, as messages.
#pragma once

#include <string>

#include "protocol/service.pb.h"

namespace peakd {

// The KEY=VALUE of --set. A value in square brackets is a list, whose items may be quoted. Throws UsageError.
v1::Setting ParseAssignment(const std::string& text);

// The A,B or A,B,C of --groups, in which a name that holds a comma is quoted. Throws UsageError.
v1::Compare ParseGroups(const std::string& text, const std::string& column = "", const std::string& matrix = "");

}  // namespace peakd
