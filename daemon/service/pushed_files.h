#pragma once

#include "daemon/service/parts.h"

namespace peakd {

// Reads the files of a PushFiles request as a watch would, and spools what they hold, without a sync. It may wait for
// room in the queue. Throws InputError if the request itself is wrong.
v1::PushFilesReply SpoolFiles(const Parts& parts, const v1::PushFiles& request, std::string_view frame,
                              const std::stop_token& stop);

}  // namespace peakd
