#pragma once

#include "daemon/export/comparison/comparison.h"

namespace peakd {

// Clustering and PCA, which do not see the groups.
void Explore(const StudyTables& tables, const CompareOptions& options, Comparison& result);

}  // namespace peakd
