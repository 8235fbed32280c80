#include "daemon/pipeline/pipeline.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "daemon/pipeline/processor.h"
#include "daemon/pipeline/subspectra.h"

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
  bool processed = false;  // Guarded by the pipeline's mutex.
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
  try {
    before.Scan(keys::SpoolEntries(), [&](std::string_view /*id*/, v1::SpoolEntry entry) {
      auto job = std::make_shared<Job>(Job{std::move(entry)});
      v1::Spectrum& spectrum = *job->entry.mutable_spectrum();
      try {
        if (spectrum.state() != v1::STATE_FAILED) job->acquisition = LoadRaw(before, spectrum);
      } catch (const StoreError& error) {
        SetState(spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, error.what());
        spectrum.set_raw_kept(false);
      }
      job->lease = Reserve(QueuedBytes(job->acquisition), true);
      Queue(std::move(job));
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
  const std::scoped_lock queue_lock(mutex_);
  queued->processed = false;
  // The list owns the job, so that its lease ends with its commit.
  boost::asio::post(workers_->pool, [this, job = jobs_.emplace_back(std::move(queued)).get()] {
    Processor& processor = workers_->OfThisThread();
    const Ledger::Target target = ledger_.Open(job->entry.study());
    const v1::Spectrum& record = job->entry.spectrum();
    job->edition = target.edition;
    job->result = record.state() == v1::STATE_FAILED ? Result{record}
                                                     : processor.Process(job->acquisition, *target.method, record);
    const std::scoped_lock lock(mutex_);
    job->processed = true;
    processed_changed_.notify_one();
  });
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
    if (study.edition().number() != job->edition) {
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
      group.clear();
      lock.lock();
      fault_.clear();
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
