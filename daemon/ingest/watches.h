#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/configuration/configuration.h"
#include "daemon/ingest/pipeline.h"
#include "daemon/study/study_writer.h"
#include "store/store.h"

namespace peakd {

// The daemon's folder watches, each feeding the pipeline. Thread-safe.
class Watches {
 public:
  Watches(const Configuration& config, Store& store, StudyWriter& writer, Pipeline& pipeline);
  ~Watches();

  // Starts, ends and restarts watches so that they are those of `config`. From one thread at a time.
  void Apply(const Configuration& config);

  // Notices hung shares, and lets go of watches that have ended. Call it a few times a second, from one thread.
  void Tick();

  // Starts a fresh look at every tree. The result tells whether all that was there has been spooled.
  std::function<bool()> Sweep();

  void AddTo(v1::Status& status) const;

 private:
  class Feed;
  using Feeds = std::vector<std::pair<std::string, std::shared_ptr<Feed>>>;  // With the fingerprint of their settings.

  Feeds Current() const;
  // Stops the feeds whose fingerprint is not wanted.
  void Retire(const std::vector<std::string>& wanted);

  Store& store_;
  StudyWriter& writer_;
  Pipeline& pipeline_;
  mutable std::mutex mutex_;
  Feeds feeds_;
  std::vector<std::shared_ptr<Feed>> retired_;  // Stopped, but their threads may still be held up.
};

}  // namespace peakd
