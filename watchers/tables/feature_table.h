#pragma once

#include <string_view>

#include "protocol/records.pb.h"

namespace peakd {

// Columns to fix, from decoded text: a snapshot's features.tsv, a table with a column of m/z, or one m/z a line. Names
// that are not a snapshot's are kept, and a target without one is named by its m/z. The result is by rising m/z and has
// no tolerance. Throws InputError with the line.
v1::FeatureSet ParseFeatureTable(std::string_view text);

}  // namespace peakd
