#pragma once

#include <string>

#include "daemon/study/roster.h"
#include "daemon/study/sample_assigner.h"

namespace peakd {

// The QC of a study as one HTML page: a map of each plate, what to measure again, and the warnings. Its size is
// bounded.
std::string Overview(const v1::Manifest& manifest, const Roster& roster, const SampleAssigner& assigner);

}  // namespace peakd
