#pragma once

#include "daemon/configuration/live_configuration.h"
#include "daemon/ingest/pipeline.h"
#include "daemon/ingest/reprocessor.h"
#include "daemon/server/zmq/request_router.h"
#include "daemon/study/study_writer.h"

namespace peakd {

// The requests that change a study: exclude, restore, remove, set_sheet, freeze, unfreeze, set_qc_reference and
// reprocess. Each is answered once its change is durable.
void ServeChanges(RequestRouter& router, StudyWriter& writer, Pipeline& pipeline, Reprocessor& reprocessor,
                  const LiveConfiguration& config);

}  // namespace peakd
