#pragma once

#include <filesystem>

#include "daemon/export/comparison/comparison.h"
#include "daemon/settings/compare_settings.h"
#include "protocol/records.pb.h"

namespace peakd {

// Writes the tables and the report of docs/statistics.md into an empty folder. `manifest` brings the settings.
// Returns it with the files listed, as it was written last. Throws Error if a file cannot be written.
v1::Manifest WriteComparison(const StudyTables& tables, const CompareOptions& options, const Comparison& comparison,
                             v1::Manifest manifest, const std::filesystem::path& folder);

}  // namespace peakd
