#pragma once

#include <string_view>

#include "daemon/ingest/pipeline.h"
#include "store/store.h"
#include "watchers/formats/reading.h"

namespace peakd {

// Reads the files of a PushFiles request as a watch would, and spools what they hold, without a sync. It may wait for
// room in the queue. `context` is that of the request's study.
// Throws InputError if the request itself is wrong.
v1::PushFilesReply SpoolFiles(const v1::PushFiles& request, std::string_view frame, ReadContext context, Store& store,
                              Pipeline& pipeline);

}  // namespace peakd
