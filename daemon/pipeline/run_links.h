#pragma once

#include "daemon/export/study_view.h"
#include "daemon/pipeline/membership.h"
#include "daemon/pipeline/run_rules.h"
#include "store/store.h"

namespace peakd {

// Returns what links the LC-MS runs of an edition, as the frozen store has them. It does the work on its first call,
// and is thread-safe. `problems` become warnings.
std::function<std::shared_ptr<const RunLinks>()> LinkWhenNeeded(StoreReader store, uint32_t edition,
                                                                Membership membership, RunRules rules,
                                                                std::vector<std::string> problems);

// The distinct sequences that pass.
size_t CountPeptides(const v1::Identifications& found, double fdr);

}  // namespace peakd
