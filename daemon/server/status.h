#pragma once

#include <functional>
#include <string>

#include "daemon/ingest/pipeline.h"
#include "daemon/study/event_log.h"
#include "daemon/study/study_views.h"
#include "store/store.h"

namespace peakd {

// Says how the daemon is doing, from what its parts have published. It never waits for the writer. Thread-safe.
class StatusReporter {
 public:
  // Fills in what the other parts know: addresses, counters, watches and alerts.
  using Source = std::function<void(v1::Status&)>;

  StatusReporter(Store& store, const StudyViews& views, const EventLog& log, const Pipeline& pipeline, Source others)
      : store_(store), views_(views), log_(log), pipeline_(pipeline), others_(std::move(others)) {}

  // Why spectra cannot be taken or committed just now; empty if they can.
  std::string Fault() const;
  v1::Status Status() const;

 private:
  Store& store_;
  const StudyViews& views_;
  const EventLog& log_;
  const Pipeline& pipeline_;
  Source others_;
};

}  // namespace peakd
