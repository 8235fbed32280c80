#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>

#include "daemon/ingest/pipeline.h"
#include "daemon/study/study_writer.h"
#include "protocol/raw_acquisition.h"
#include "store/store.h"

namespace peakd {

// Sets of sub-spectra that arrive position by position. Parts are kept in the store, so they outlast a restart, and a
// closed set goes through the pipeline like one push. Every call is safe to repeat. Nothing is synced. Thread-safe.
class OpenSets {
 public:
  using Clock = std::chrono::steady_clock;

  OpenSets(Store& store, StudyWriter& writer, Pipeline& pipeline);

  // These throw InputError, and End also Busy.
  void Begin(const v1::BeginSet& begin, const std::string& mz);
  void Add(const v1::SetPart& part, const std::string& trace);
  v1::PushReply End(const v1::EndSet& end);

  // Closes the sets that have had no part since `since`, or since the start if that is later, with what they have.
  void CloseAbandoned(Clock::time_point since);

 private:
  struct Entry {
    v1::OpenSet record;
    Clock::time_point heard;
    uint64_t bytes = 0;
  };

  // The id of the spectrum that a set became; 0 while it has not.
  uint64_t ClosedAs(const std::string& study, const std::string& set_id);
  Entry& Find(const std::string& study, const std::string& set_id);
  // The positions under a key, with the shots of each summed.
  RawAcquisition Assemble(const v1::OpenSet& record, const Key<std::string>& parts, uint32_t& count) const;
  v1::PushReply Close(const v1::OpenSet& record, uint32_t expected_parts, bool abandoned);

  Store& store_;
  StudyWriter& writer_;
  Pipeline& pipeline_;
  std::mutex mutex_;
  std::map<std::string, Entry> sets_;
};

}  // namespace peakd
