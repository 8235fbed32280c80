#pragma once

#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/study/study_state.h"
#include "daemon/study/study_view.h"
#include "store/store.h"

namespace peakd {

// The latest durable state of every study, as the writer has published it. Thread-safe. Nothing here waits for the
// writer, but for Settled.
//
// All that take a name throw UsageError if there is no such study.
class StudyViews {
 public:
  // One study, with the store as it was at that moment.
  struct Entry {
    std::shared_ptr<const StudyState> state;
    StoreReader store;
    uint64_t last_event = 0;
    std::string fault;  // Why it cannot catch up; empty if it can.
  };
  using Entries = std::map<std::string, Entry>;

  // Its columns and calibrations may lag behind its spectra for a moment: see EditionState.
  StudyView View(const std::string& name) const;
  // For results that people keep. It waits while the study is catching up, though not for as long as arrivals keep
  // it behind, and throws Error if that is failing.
  StudyView Settled(const std::string& name) const;
  std::shared_ptr<const StudyState> State(const std::string& name) const;

  // By name.
  std::vector<std::shared_ptr<const StudyState>> States() const;
  std::vector<std::string> Names() const;
  bool Has(const std::string& name) const { return Latest()->contains(name); }
  bool AllSettled() const;

  // These two are for the writer.
  std::shared_ptr<const Entries> Latest() const;
  void Publish(Entries entries);

 private:
  mutable std::mutex mutex_;  // Held only to copy or replace the pointer.
  mutable std::condition_variable published_;
  std::shared_ptr<const Entries> entries_ = std::make_shared<const Entries>();
};

}  // namespace peakd
