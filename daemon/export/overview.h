#pragma once

#include <string>

#include "daemon/study/roster.h"

namespace peakd {

// The QC of a study as one HTML page: a map of each plate, what to measure again, and the warnings. Its size is
// bounded.
std::string Overview(const StudyView& study, const Roster& roster, const v1::Manifest& manifest);

}  // namespace peakd
