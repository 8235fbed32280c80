#include "daemon/pipeline/reprocessor.h"

#include "daemon/pipeline/processor.h"
#include "daemon/pipeline/raw_archive.h"
#include "daemon/pipeline/trial.h"

namespace peakd {
namespace {

// What a record had on arrival, and what users added.
v1::Spectrum Unprocessed(v1::Spectrum spectrum) {
  SetState(spectrum, v1::STATE_UNSPECIFIED);
  spectrum.clear_quality();
  spectrum.clear_calibration();
  return spectrum;
}

}  // namespace

Reprocessor::Reprocessor(Store& store, Ledger& ledger, std::function<void(const std::string&)> report)
    : store_(store),
      ledger_(ledger),
      report_(std::move(report)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Reprocessor::Begin(const std::string& study, const Settings& method) {
  ledger_.With(study, [&](Study& target) { target.BeginEdition(method); });
  ledger_.Flush();
  const std::scoped_lock lock(mutex_);
  ++requested_;
  changed_.notify_one();
}

bool Reprocessor::idle() const {
  const std::scoped_lock lock(mutex_);
  return served_ == requested_;
}

void Reprocessor::Run(const std::stop_token& stop) {
  for (std::unique_lock lock(mutex_);
       changed_.wait(lock, stop, [this] { return served_ != requested_; }) && !stop.stop_requested();) {
    const uint64_t request = requested_;
    lock.unlock();
    try {
      for (const std::string& name : ledger_.Names()) Complete(name, stop);
      lock.lock();
      served_ = request;
    } catch (const std::exception& error) {
      report_(fmt::format("reprocessing is held up: {}", error.what()));
      lock.lock();
      changed_.wait_for(lock, stop, std::chrono::seconds(10), [] { return false; });
    }
  }
}

void Reprocessor::Complete(const std::string& name, const std::stop_token& stop) {
  Processor processor;
  while (!stop.stop_requested()) {
    std::vector<v1::Spectrum> lacking;
    uint32_t edition = 0;
    std::shared_ptr<const Method> method;
    ledger_.With(name, [&](Study& study) {
      if (study.next_edition() == nullptr) return;
      edition = study.next_edition()->number();
      method = study.next_edition()->method();
      lacking = study.TryFinishEdition();
    });
    ledger_.Flush();
    if (lacking.empty()) return;
    bool current = true;
    for (auto spectrum = lacking.begin(); spectrum != lacking.end() && current && !stop.stop_requested(); ++spectrum) {
      Result result{*spectrum};
      Trial trial(store_, fmt::format("reprocess {}", spectrum->id()));
      if (trial.exhausted()) {
        SetState(result.spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE, trial.Reason());
      } else if (const StoreReader store = store_.Freeze(); store.Has(keys::Raw(spectrum->id()))) {
        trial.Begin();
        result = processor.Process(LoadRaw(store, *spectrum), *method, Unprocessed(*spectrum));
      } else if (spectrum->state() != v1::STATE_FAILED) {
        // Or it has been replaced just now, and then this result is never used.
        SetState(
            result.spectrum, v1::STATE_FAILED, v1::FAULT_UNREADABLE,
            "its raw input was not kept, so it cannot have the study's new method; send it again under a new name");
      }
      ledger_.With(name, [&](Study& study) {
        current = study.next_edition() != nullptr && study.next_edition()->number() == edition;
        if (current) study.CommitToNextEdition(std::move(result));
      });
    }
  }
}

}  // namespace peakd
