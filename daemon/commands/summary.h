#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/study/roster.h"

namespace peakd {

// Prints the first few lines, each after `prefix`, and then how many more there are and where to find them.
void PrintSome(std::string_view prefix, const std::vector<std::string>& lines, std::string_view where = {});

// What looks wrong, what was found and what to do next, in a few lines however many spectra there are.
void PrintSummary(const StudyView& study, const Roster& roster, const v1::Manifest& manifest,
                  const std::string& snapshot);

}  // namespace peakd
