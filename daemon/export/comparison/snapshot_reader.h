#pragma once

#include <filesystem>
#include <string>

#include "daemon/export/comparison/study_tables.h"

namespace peakd {

// Reads one of a snapshot's matrices with what goes with it. Rows and columns are found by name, so a user may have
// edited the tables or dropped samples from samples.tsv. Throws InputError.
StudyTables ReadSnapshot(const std::filesystem::path& folder, const std::string& matrix);

}  // namespace peakd
