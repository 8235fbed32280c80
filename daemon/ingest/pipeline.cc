#include "daemon/ingest/pipeline.h"

#include <fmt/format.h>

#include <thread>
#include <utility>

#include "daemon/ingest/crash_guard.h"
#include "daemon/process/processor.h"
#include "daemon/process/result.h"
#include "protocol/errors.h"
#include "store/raw_archive.h"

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
  bool given_up = false;              // Its worker may still be using it.
  std::unique_ptr<CrashGuard> guard;  // For one that is taken up again after a restart.
};

Pipeline::Pipeline(Store& store, StudyWriter& writer, Scheduler& scheduler, PipelineOptions options)
    : store_(store),
      writer_(writer),
      options_(std::move(options)),
      budget_(options_.queue_bytes, options_.queue_length),
      spool_(store, options_.spool),
      workers_(scheduler, Priority::kForeground, options_.workers),
      recovery_(scheduler, Priority::kForeground),
      retries_(scheduler, Priority::kForeground) {
  recovery_.Post([this, before = store.AsOfNow()] { Recover(recovery_.stop_token(), before); });
}

Pipeline::~Pipeline() {
  Close();
  for (Lane* lane : {&recovery_, &workers_, &retries_}) lane->Close();
  std::unique_lock lock(mutex_);
  committed_.wait(lock, [this] { return committing_ == 0; });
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
      job->guard = std::make_unique<CrashGuard>(store_, fmt::format("process {}", spectrum.id()));
      if (job->guard->exhausted()) SetState(spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, job->guard->Reason());
      try {
        if (spectrum.state() != v1::STATE_FAILED) job->acquisition = LoadRaw(before, spectrum);
      } catch (const StoreError& error) {
        SetState(spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, error.what());
        spectrum.set_raw_kept(false);
      }
      // A suspect runs alone, so that the blame for another death is its own.
      const bool alone = job->guard->suspect();
      if (alone) drain();
      if (alone && options_.report && spectrum.state() != v1::STATE_FAILED)
        options_.report(fmt::format("{}: the daemon died while it was in hand; trying it again by itself",
                                    spectrum.acquisition().source()));
      job->lease = Reserve(job->entry.study(), QueuedBytes(job->acquisition), true);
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

ByteBudget::Lease Pipeline::Reserve(const std::string& study, size_t bytes, bool wait) {
  const StudyViews& views = writer_.views();
  const bool held_up = views.Has(study) && views.State(study)->edition.outdated_calibrations != Version::kNone;
  ByteBudget::Lease lease = budget_.Take(bytes, wait, held_up);
  if (!lease) throw Busy("the daemon's queue is full (queue.megabytes), or it is stopping; send it again shortly");
  return lease;
}

v1::PushReply Pipeline::Submit(const Arrival& arrival, Reading reading) {
  ByteBudget::Lease lease = Reserve(arrival.study, QueuedBytes(reading.acquisition), true);
  return Submit(arrival, std::move(reading), std::move(lease));
}

v1::PushReply Pipeline::Submit(const Arrival& arrival, Reading reading, ByteBudget::Lease lease) {
  Spool::Outcome outcome = spool_.Admit(writer_.Open(arrival.study).study_id, arrival, reading);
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

void Pipeline::Queue(std::shared_ptr<Job> job) {
  const std::scoped_lock lock(mutex_);
  job->processed = false;
  job->started.reset();
  workers_.Post([this, job = jobs_.emplace_back(std::move(job))] { Process(*job); });
}

void Pipeline::WithProcessor(const std::function<void(Processor&)>& work) {
  std::unique_lock lock(mutex_);
  if (idle_processors_.empty()) idle_processors_.push_back(std::make_unique<Processor>(&positions_));
  std::unique_ptr<Processor> processor = std::move(idle_processors_.back());
  idle_processors_.pop_back();
  lock.unlock();
  work(*processor);
  lock.lock();
  idle_processors_.push_back(std::move(processor));
}

void Pipeline::Process(Job& job) {
  const StudyWriter::Target target = writer_.Open(job.entry.study());
  try {
    if (job.guard) job.guard->Begin();
  } catch (const StoreError&) {
    // The commit will meet the same fault, and report it.
  }
  std::unique_lock lock(mutex_);
  job.edition = target.edition;
  job.started = std::chrono::steady_clock::now();
  lock.unlock();
  const v1::Spectrum& record = job.entry.spectrum();
  Result result{record};
  if (record.state() != v1::STATE_FAILED)
    WithProcessor([&](Processor& processor) { result = processor.Process(job.acquisition, *target.method, record); });
  lock.lock();
  if (std::exchange(job.processed, true)) {
    --overrun_;
    return;
  }
  job.result = std::move(result);
  CommitReady();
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
  }
  CommitReady();
}

void Pipeline::PrepareAhead(const std::string& study, RawAcquisition position) {
  ByteBudget::Lease lease = budget_.Take(position.frame.size(), false);
  if (!lease) return;
  workers_.Post([this, method = writer_.Open(study).method, position = std::move(position), lease = std::move(lease)] {
    try {
      WithProcessor([&](Processor& processor) { processor.PrepareAhead(position, *method); });
    } catch (const std::exception&) {
      // The whole set will meet the same fault, and report it.
    }
  });
}

std::string Pipeline::fault() const {
  const std::scoped_lock lock(mutex_);
  return fault_;
}

void Pipeline::CommitReady() {
  for (; failed_.empty() && !jobs_.empty() && jobs_.front()->processed; jobs_.pop_front()) {
    const std::shared_ptr<Job>& job = jobs_.front();
    ++committing_;
    // The result is copied, since a commit that fails is tried again. One that was given up fails under any method.
    writer_.Submit(job->entry.study(),
                   command::Commit{job->result, job->entry.moved_from(),
                                   job->given_up ? std::nullopt : std::optional(job->edition)},
                   [this, job = job](const Outcome& outcome, const std::exception_ptr& fault) mutable {
                     OnCommitted(std::exchange(job, nullptr), outcome, fault);
                     // Only now that the job has been let go may the pipeline be destroyed.
                     const std::scoped_lock lock(mutex_);
                     --committing_;
                     committed_.notify_all();
                   });
  }
}

void Pipeline::OnCommitted(const std::shared_ptr<Job>& job, const Outcome& outcome, const std::exception_ptr& fault) {
  try {
    if (fault) std::rethrow_exception(fault);
  } catch (const std::exception& error) {
    return RetryLater(job, error.what());
  }
  if (outcome.stale) return Queue(job);  // The study has a new method.
  // A worker may hold the job for longer, but its room in the queue is free now.
  job->lease.reset();
  const std::scoped_lock lock(mutex_);
  if (failed_.empty()) fault_.clear();
}

void Pipeline::RetryLater(const std::shared_ptr<Job>& job, const std::string& fault) {
  if (this->fault() != fault && options_.report) options_.report(fault);
  const std::scoped_lock lock(mutex_);
  fault_ = fault;
  failed_.push_back(job);
  if (failed_.size() > 1) return;
  retries_.PostAfter(std::chrono::seconds(1), [this] {
    const std::scoped_lock again(mutex_);
    jobs_.insert(jobs_.begin(), failed_.begin(), failed_.end());
    failed_.clear();
    CommitReady();
  });
}

void Pipeline::Withdraw(const std::string& study, const std::string& origin,
                        const std::function<bool(uint64_t)>& unwanted) {
  for (const v1::SpoolEntry& entry : spool_.Withdraw(writer_.Open(study).study_id, study, origin, unwanted)) {
    writer_.Run(study, command::Commit{{entry.spectrum()}, entry.moved_from()});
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
