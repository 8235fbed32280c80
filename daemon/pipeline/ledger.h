#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/pipeline/study.h"

namespace peakd {

// All studies and the event log, behind one lock, so that changes happen one at a time and in the order of their
// events. Thread-safe.
class Ledger {
 public:
  using ProfileOf = std::function<std::shared_ptr<const StudyProfile>(const std::string& study)>;

  // What a worker needs to know about a study.
  struct Target {
    uint32_t study_id = 0;
    uint32_t edition = 0;
    std::shared_ptr<const Method> method;
  };

  Ledger(Store& store, ProfileOf profile_of, EventLog::Publish publish);

  // Creates the study if it is new. For a known one it does not wait for a change in progress.
  Target Open(const std::string& name);

  // Runs `action` on a study, with all else kept out. Throws UsageError if there is no such study.
  // Its events are published by the next Flush.
  void With(const std::string& name, const std::function<void(Study&)>& action);

  // Makes all changes durable and publishes their events.
  void Flush();

  // Logs and publishes an event that changes no study.
  void Announce(v1::Event event);

  // Consistent at one published event. Taking it holds up ingest only for as long as copying the features takes.
  StudyView View(const std::string& name);

  // Has every study take up its profile anew.
  void Reconfigure();

  std::vector<std::string> Names() const;
  const EventLog& log() const { return log_; }

 private:
  Study& Load(const std::string& name);
  void NoteTarget(const Study& study);

  Store& store_;
  ProfileOf profile_of_;

  std::mutex mutex_;
  EventLog log_;
  std::map<std::string, std::unique_ptr<Study>> studies_;  // Null after a failed write, until it is next needed.

  mutable std::mutex targets_mutex_;
  std::map<std::string, Target> targets_;
};

}  // namespace peakd
