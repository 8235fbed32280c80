#pragma once

#include "daemon/configuration/live_configuration.h"
#include "daemon/identify/identifier.h"
#include "daemon/ingest/pipeline.h"
#include "daemon/ingest/reprocessor.h"
#include "daemon/ingest/watches.h"
#include "daemon/server/status.h"
#include "daemon/server/zmq/request_router.h"
#include "daemon/study/event_log.h"
#include "daemon/study/study_views.h"

namespace peakd {

// The requests that only read: status, replay, read_options, spectrum and raw. None waits for the writer.
void ServeQueries(RequestRouter& router, const StatusReporter& status, const StudyViews& views, const EventLog& log,
                  const LiveConfiguration& config);

// Answers `wait` once all that was in the watched folders or acknowledged has been committed, reprocessed and searched.
void ServeWaiting(RequestRouter& router, Watches& watches, Pipeline& pipeline, const Reprocessor& reprocessor,
                  const StudyViews& views, Identifier& identifier);

}  // namespace peakd
