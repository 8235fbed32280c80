#pragma once

#include "daemon/configuration/live_configuration.h"
#include "daemon/ingest/sheet_files.h"
#include "daemon/server/outbox.h"
#include "daemon/server/zmq/request_router.h"
#include "daemon/study/study_writer.h"
#include "store/store.h"

namespace peakd {

// The requests whose result is a folder in the outbox, snapshot and compare, and fetch for its files. They take the
// latest version of the study's sample sheet.
void ServeExports(RequestRouter& router, StudyWriter& writer, SheetFiles& sheets, Outbox& outbox,
                  const LiveConfiguration& config);

// The requests about the store as a whole: backup and verify.
void ServeUpkeep(RequestRouter& router, Store& store, StudyWriter& writer, Outbox& outbox);

}  // namespace peakd
