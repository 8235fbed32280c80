#pragma once

#include <string_view>

#include "protocol/records.pb.h"

namespace peakd {

// A snapshot's features.tsv as decoded text, by rising m/z and with no tolerance. Throws InputError with the line.
v1::FeatureSet ParseFeatureTable(std::string_view text);

}  // namespace peakd
