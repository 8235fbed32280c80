#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

#include "daemon/ingest/byte_budget.h"
#include "daemon/ingest/spool.h"
#include "daemon/process/processor.h"
#include "daemon/process/subspectra.h"
#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/settings/daemon_options.h"
#include "daemon/study/command.h"
#include "daemon/study/study_writer.h"
#include "protocol/raw_acquisition.h"
#include "store/store.h"
#include "watchers/formats/reading.h"

namespace peakd {

// The one way from an acquisition to a committed spectrum: spool, workers, and then the writer. Thread-safe.
// What was spooled and not committed when the last run ended is taken up at once. Destruction leaves it spooled.
class Pipeline {
 public:
  Pipeline(Store& store, StudyWriter& writer, Scheduler& scheduler, PipelineOptions options);
  ~Pipeline();

  // Room in the queue for a frame of this size. Throws Busy if there is none and `wait` is false, or when stopping.
  // A study whose arrivals are waiting for its recalibration may not fill more than half of the queue.
  ByteBudget::Lease Reserve(const std::string& study, size_t bytes, bool wait);

  // Spools a named and validated reading, without a sync, and queues it unless it is a duplicate.
  v1::PushReply Submit(const Arrival& arrival, Reading reading, ByteBudget::Lease lease);
  // The same, waiting for room.
  v1::PushReply Submit(const Arrival& arrival, Reading reading);

  // Has a worker do the work on one position of an open set, if the queue has room.
  void PrepareAhead(const std::string& study, RawAcquisition position);
  // How many positions were ready when their set came.
  uint64_t positions_ready() const { return positions_.hits(); }

  // Takes acquisitions out of a study: see Spool::Withdraw.
  void Withdraw(const std::string& study, const std::string& origin, const std::function<bool(uint64_t)>& unwanted);

  // Returns false if work is still queued or in hand after `timeout`. Once idle, all its events are published.
  bool WaitUntilIdle(std::chrono::milliseconds timeout);

  // Turns away all further work, and wakes whoever waits for room.
  void Close() { budget_.Close(); }

  // Why commits are failing; empty while they are not.
  std::string fault() const;
  // Every worker is still busy with an acquisition that has run out of time. Only a restart mends that.
  bool wedged() const { return overrun_ >= options_.workers; }
  // Fails the acquisitions that have been processed for longer than the limit, so that the others can be committed.
  void GiveUpOverdue();
  std::string Shortage() const { return spool_.Shortage(); }
  ByteBudget::Use queued() const { return budget_.use(); }
  uint64_t duplicates() const { return duplicates_; }

 private:
  struct Job;
  using Jobs = std::deque<std::shared_ptr<Job>>;

  void Recover(const std::stop_token& stop, const StoreReader& before);
  void Queue(std::shared_ptr<Job> job);
  void Process(Job& job);
  // Lends `work` a processor, so that there are no more of them, with their buffers, than there are workers.
  void WithProcessor(const std::function<void(Processor&)>& work);
  // Gives the writer the jobs whose turn it is. With the mutex held.
  void CommitReady();
  void OnCommitted(const std::shared_ptr<Job>& job, const Outcome& outcome, const std::exception_ptr& fault);
  void RetryLater(const std::shared_ptr<Job>& job, const std::string& fault);

  Store& store_;
  StudyWriter& writer_;
  PipelineOptions options_;
  ByteBudget budget_;
  Spool spool_;
  std::atomic<uint64_t> duplicates_ = 0;
  std::atomic<bool> recovering_ = true;
  std::atomic<size_t> overrun_ = 0;  // Workers that are busy with a job that was given up.

  PositionCache positions_;

  mutable std::mutex mutex_;  // For all below but the lanes.
  std::condition_variable_any committed_;
  // In the order of arrival, which is the order of commits too: the control charts must not depend on thread timing.
  Jobs jobs_;
  size_t committing_ = 0;  // Jobs that the writer has.
  Jobs failed_;            // Their commits are to be tried again, and no other is begun until then.
  std::string fault_;
  std::vector<std::unique_ptr<Processor>> idle_processors_;

  Lane workers_;
  Lane recovery_;
  Lane retries_;
};

}  // namespace peakd
