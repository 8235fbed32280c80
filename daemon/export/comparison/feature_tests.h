#pragma once

#include "daemon/export/comparison/comparison.h"

namespace peakd {

// Fills in the rows and the histogram of a comparison that has its design.
void TestFeatures(const StudyTables& tables, const CompareOptions& options, Comparison& result);

}  // namespace peakd
