#pragma once

#include <stop_token>

#include "protocol/service.pb.h"
#include "store/store.h"

namespace peakd {

// Reads the whole store as it is now. Each study's totals and features are built anew from its peak lists and compared
// with the stored ones; the cells follow from those two. Raw input is checked against its hash. Changes nothing.
v1::VerifyReply Verify(const Store& store, const std::stop_token& stop = {});

}  // namespace peakd
