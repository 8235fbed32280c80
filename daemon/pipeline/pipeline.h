#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <thread>
#include <vector>

#include "daemon/pipeline/byte_budget.h"
#include "daemon/pipeline/ledger.h"
#include "daemon/pipeline/spool.h"

namespace peakd {

struct PipelineOptions {
  size_t workers = 1;
  size_t queue_bytes = size_t{256} << 20;
  SpoolOptions spool;
  std::optional<std::chrono::milliseconds> time_limit;  // For processing one acquisition.
  std::function<void(const std::string&)> report;       // For faults that no caller is there to see.
};

// The one way from an acquisition to a committed spectrum: spool, worker pool, one committer. Thread-safe.
// What was spooled and not committed when the last run ended is taken up at once. Destruction leaves it spooled.
class Pipeline {
 public:
  Pipeline(Store& store, Ledger& ledger, PipelineOptions options);
  ~Pipeline();

  // Room in the queue for a frame of this size. Throws Busy if there is none and `wait` is false, or when stopping.
  ByteBudget::Lease Reserve(size_t bytes, bool wait);

  // Spools a named and validated reading, without a sync, and queues it unless it is a duplicate.
  v1::PushReply Submit(const Arrival& arrival, Reading reading, ByteBudget::Lease lease);
  // The same, waiting for room.
  v1::PushReply Submit(const Arrival& arrival, Reading reading);

  // Has a worker do the work on one position of an open set, if the queue has room.
  void PrepareAhead(const std::string& study, RawAcquisition position);
  // How many positions were ready when their set came.
  uint64_t positions_ready() const;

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
  struct Workers;

  void Recover(const std::stop_token& stop, const StoreReader& before);
  void Queue(std::shared_ptr<Job> queued);
  void Process(Job& job);
  void CommitLoop(const std::stop_token& stop);
  void Commit(std::shared_ptr<Job>& job);

  Store& store_;
  Ledger& ledger_;
  PipelineOptions options_;
  ByteBudget budget_;
  Spool spool_;
  std::atomic<uint64_t> duplicates_ = 0;
  std::atomic<bool> recovering_ = true;
  std::atomic<size_t> overrun_ = 0;  // Workers that are busy with a job that was given up.

  mutable std::mutex mutex_;
  std::condition_variable_any processed_changed_;
  std::condition_variable_any committed_;
  // In the order of arrival, which is the order of commits too: the control charts must not depend on thread timing.
  std::deque<std::shared_ptr<Job>> jobs_;
  std::string fault_;

  std::unique_ptr<Workers> workers_;
  std::jthread committer_;
  std::jthread recovery_;
};

}  // namespace peakd
