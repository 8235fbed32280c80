#pragma once

#include "daemon/study/roster.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"

namespace peakd {

// mzQC 1.0.0, with one run for each spectrum that was processed, of which there must be one. It holds only metrics
// that have a term in the PSI-MS vocabulary.
void WriteMzqc(const Roster& roster, OutputFile& file);

}  // namespace peakd
