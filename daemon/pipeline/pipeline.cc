#include "daemon/pipeline/pipeline.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "daemon/pipeline/processor.h"
#include "daemon/pipeline/raw_archive.h"
#include "daemon/pipeline/subspectra.h"
#include "daemon/pipeline/trial.h"

namespace peakd {
namespace {

// A long frame is not in memory, but it holds a temporary file.
size_t QueuedBytes(const RawAcquisition& acquisition) {
  constexpr uint64_t kLongFrameBytes = uint64_t{32} << 20U;
  return acquisition.long_frame ? kLongFrameBytes : acquisition.frame.size();
}

}  // namespace

struct Pipeline::Job {
  v1::SpoolEntry entry;
  RawAcquisition acquisition;
  ByteBudget::Lease lease;
  uint32_t edition = 0;  // Whose method gave the result.
  Result result;
  // These three and the result are guarded by the pipeline's mutex.
  std::optional<std::chrono::steady_clock::time_point> started;
  bool processed = false;
  bool given_up = false;         // Its worker may still be using it.
  std::unique_ptr<Trial> trial;  // For one that is taken up again after a restart.
};

struct Pipeline::Workers {
  explicit Workers(size_t count) : pool(count) {}

  Processor& OfThisThread() {
    thread_local Processor processor(&positions);
    return processor;
  }

  PositionCache positions;
  boost::asio::thread_pool pool;
};

Pipeline::Pipeline(Store& store, Ledger& ledger, PipelineOptions options)
    : store_(store),
      ledger_(ledger),
      options_(std::move(options)),
      budget_(options_.queue_bytes),
      spool_(store, options_.spool),
      workers_(std::make_unique<Workers>(options_.workers)),
      committer_([this](const std::stop_token& stop) { CommitLoop(stop); }),
      recovery_([this, before = store.Freeze()](const std::stop_token& stop) { Recover(stop, before); }) {}

Pipeline::~Pipeline() {
  Close();
  recovery_.request_stop();
  recovery_.join();
  workers_->pool.stop();
  workers_->pool.join();
  committer_.request_stop();
  committer_.join();
}

void Pipeline::Recover(const std::stop_token& stop, const StoreReader& before) {
  uint64_t last_id = 0;
  const auto drain = [&] {
    std::unique_lock lock(mutex_);
    committed_.wait(lock, stop, [&] { return !store_.Has(keys::SpoolEntry(last_id)); });
  };
  try {
    before.Scan(keys::SpoolEntries(), [&](std::string_view /*id*/, v1::SpoolEntry entry) {
      auto job = std::make_shared<Job>(Job{std::move(entry)});
      v1::Spectrum& spectrum = *job->entry.mutable_spectrum();
      job->trial = std::make_unique<Trial>(store_, fmt::format("process {}", spectrum.id()));
      if (job->trial->exhausted()) SetState(spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, job->trial->Reason());
      try {
        if (spectrum.state() != v1::STATE_FAILED) job->acquisition = LoadRaw(before, spectrum);
      } catch (const StoreError& error) {
        SetState(spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, error.what());
        spectrum.set_raw_kept(false);
      }
      // A suspect runs alone, so that the blame for another death is its own.
      const bool alone = job->trial->suspect();
      if (alone) drain();
      if (alone && options_.report && spectrum.state() != v1::STATE_FAILED)
        options_.report(fmt::format("{}: the daemon died while it was in hand; trying it again by itself",
                                    spectrum.acquisition().source()));
      job->lease = Reserve(QueuedBytes(job->acquisition), true);
      last_id = spectrum.id();
      Queue(std::move(job));
      if (alone) drain();
      return !stop.stop_requested();
    });
  } catch (const std::exception& error) {
    if (!stop.stop_requested() && options_.report) options_.report(error.what());
  }
  recovering_ = false;
}

ByteBudget::Lease Pipeline::Reserve(size_t bytes, bool wait) {
  ByteBudget::Lease lease = budget_.Take(bytes, wait);
  if (!lease) throw Busy("the daemon's queue is full (queue.megabytes), or it is stopping; send it again shortly");
  return lease;
}

v1::PushReply Pipeline::Submit(const Arrival& arrival, Reading reading) {
  ByteBudget::Lease lease = Reserve(QueuedBytes(reading.acquisition), true);
  return Submit(arrival, std::move(reading), std::move(lease));
}

v1::PushReply Pipeline::Submit(const Arrival& arrival, Reading reading, ByteBudget::Lease lease) {
  Spool::Outcome outcome = spool_.Admit(ledger_.Open(arrival.study).study_id, arrival, reading);
  v1::PushReply reply;
  reply.set_spectrum(outcome.id);
  reply.set_duplicate(!outcome.entry);
  if (outcome.entry) {
    Queue(std::make_shared<Job>(Job{*std::move(outcome.entry), std::move(reading.acquisition), std::move(lease)}));
  } else {
    ++duplicates_;
  }
  return reply;
}

void Pipeline::Queue(std::shared_ptr<Job> queued) {
  const std::scoped_lock lock(mutex_);
  queued->processed = false;
  queued->started.reset();
  boost::asio::post(workers_->pool, [this, job = jobs_.emplace_back(std::move(queued))] { Process(*job); });
}

void Pipeline::Process(Job& job) {
  const Ledger::Target target = ledger_.Open(job.entry.study());
  try {
    if (job.trial) job.trial->Begin();
  } catch (const StoreError&) {
    // The commit will meet the same fault, and report it.
  }
  std::unique_lock lock(mutex_);
  job.edition = target.edition;
  job.started = std::chrono::steady_clock::now();
  lock.unlock();
  const v1::Spectrum& record = job.entry.spectrum();
  Result result = record.state() == v1::STATE_FAILED
                      ? Result{record}
                      : workers_->OfThisThread().Process(job.acquisition, *target.method, record);
  lock.lock();
  if (std::exchange(job.processed, true)) {
    --overrun_;
    return;
  }
  job.result = std::move(result);
  processed_changed_.notify_one();
}

void Pipeline::GiveUpOverdue() {
  const std::scoped_lock lock(mutex_);
  for (const std::shared_ptr<Job>& job : jobs_) {
    if (!options_.time_limit || job->processed || !job->started ||
        std::chrono::steady_clock::now() - *job->started < *options_.time_limit)
      continue;
    job->result = {job->entry.spectrum()};
    SetState(job->result.spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE,
             "it was set aside, because it took longer than processing.timeout; raise that and reprocess the study");
    job->processed = job->given_up = true;
    ++overrun_;
    processed_changed_.notify_one();
  }
}

void Pipeline::PrepareAhead(const std::string& study, RawAcquisition position) {
  ByteBudget::Lease lease = budget_.Take(position.frame.size(), false);
  if (!lease) return;
  boost::asio::post(workers_->pool, [this, method = ledger_.Open(study).method, position = std::move(position),
                                     lease = std::move(lease)] {
    try {
      workers_->OfThisThread().PrepareAhead(position, *method);
    } catch (const std::exception&) {
      // The whole set will meet the same fault, and report it.
    }
  });
}

uint64_t Pipeline::positions_ready() const { return workers_->positions.hits(); }

std::string Pipeline::fault() const {
  const std::scoped_lock lock(mutex_);
  return fault_;
}

void Pipeline::Commit(std::shared_ptr<Job>& job) {
  if (!job) return;
  ledger_.With(job->entry.study(), [&](Study& study) {
    if (study.edition().number() != job->edition && !job->given_up) {
      Queue(std::exchange(job, nullptr));  // The study has a new method.
    } else if (store_.Get(keys::SpoolEntry(job->entry.spectrum().id()))) {
      study.Commit(job->result, job->entry.moved_from());
    }
  });
}

void Pipeline::CommitLoop(const std::stop_token& stop) {
  // Jobs that are ready together share one sync, but the first must not wait long for it.
  constexpr size_t kMostPerSync = 64;
  std::vector<std::shared_ptr<Job>> group;
  const auto ready = [this] { return !jobs_.empty() && jobs_.front()->processed; };
  for (std::unique_lock lock(mutex_); processed_changed_.wait(lock, stop, [&] { return ready() || !group.empty(); });) {
    for (; ready() && group.size() < kMostPerSync; jobs_.pop_front()) group.push_back(std::move(jobs_.front()));
    lock.unlock();
    try {
      for (auto& job : group) Commit(job);
      ledger_.Flush();
      // A worker may hold a job for longer, but its room in the queue is free now.
      for (const auto& job : group) {
        if (job) job->lease.reset();
      }
      group.clear();
      lock.lock();
      fault_.clear();
      committed_.notify_all();
    } catch (const std::exception& error) {
      if (fault() != error.what() && options_.report) options_.report(error.what());
      lock.lock();
      fault_ = error.what();
      processed_changed_.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
      if (stop.stop_requested()) return;
    }
  }
}

void Pipeline::Withdraw(const std::string& study, const std::string& origin,
                        const std::function<bool(uint64_t)>& unwanted) {
  for (const v1::SpoolEntry& entry : spool_.Withdraw(ledger_.Open(study).study_id, study, origin, unwanted)) {
    ledger_.With(study, [&](Study& target) { target.Commit({entry.spectrum()}, entry.moved_from()); });
    ledger_.Flush();
  }
}

bool Pipeline::WaitUntilIdle(std::chrono::milliseconds timeout) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  for (;;) {
    const bool recovered = !recovering_;
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    if (budget_.WaitUntilEmpty(left) && recovered) return true;
    if (left.count() <= 0) return false;
    std::this_thread::yield();
  }
}

}  // namespace peakd
