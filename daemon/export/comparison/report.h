#pragma once

#include <string>

#include "daemon/export/comparison/comparison.h"
#include "daemon/settings/compare_settings.h"

namespace peakd {

// One HTML page that needs no other file and runs no script.
// Names from the study are escaped, so any are safe.
std::string Report(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison);

}  // namespace peakd
