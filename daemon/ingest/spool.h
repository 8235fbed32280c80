#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/settings/daemon_options.h"
#include "protocol/raw_acquisition.h"
#include "store/store.h"
#include "watchers/formats/reading.h"

namespace peakd {

// How an acquisition came.
struct Arrival {
  std::string study;
  std::string push_id;
  // For a watch: whether nothing is at this origin any more, so that the same content elsewhere has been moved.
  std::function<bool(const std::string& origin)> has_vanished;
};

// Decides what is new, numbers it, and holds it in the store until it is committed. Thread-safe.
class Spool {
 public:
  struct Outcome {
    uint64_t id = 0;
    std::optional<v1::SpoolEntry> entry;  // Absent for a duplicate.
  };

  Spool(Store& store, SpoolOptions options);

  // A duplicate has a push id seen before, or the content of an admitted acquisition with the same origin or source.
  // New content from a known origin supersedes the old. Nothing is synced.
  Outcome Admit(uint32_t study_id, const Arrival& arrival, const Reading& reading);

  // Admits a processed spectrum of another store, with its raw input, and gives it its new id.
  // Returns false for a duplicate, which gets its twin's id and origin. Other content at a known origin gets `label`
  // before that.
  bool Adopt(uint32_t study_id, const StoreReader& from, const std::string& label, v1::Spectrum& spectrum);

  // Why nothing can be admitted for want of room; empty if it can.
  std::string Shortage(uint64_t bytes = 0) const;

  // Forgets the acquisitions from `origin` (itself, and its parts origin#n) for which `unwanted(n)` holds, n being 0
  // for the origin itself. Returns spool entries that take them out of the study when committed.
  std::vector<v1::SpoolEntry> Withdraw(uint32_t study_id, const std::string& study, const std::string& origin,
                                       const std::function<bool(uint64_t)>& unwanted);

 private:
  std::optional<uint64_t> FindDuplicate(uint32_t study_id, const Arrival& arrival,
                                        const v1::Admission& admission) const;
  std::optional<v1::Admission> FindMoved(uint32_t study_id, const Arrival& arrival,
                                         const v1::Admission& admission) const;

  // Writes the pieces of a run under a new id, which is marked as an upload until it is admitted.
  uint64_t Upload(const RawAcquisition& run);

  Store& store_;
  SpoolOptions options_;
  std::mutex mutex_;
  uint64_t last_id_;
};

}  // namespace peakd
