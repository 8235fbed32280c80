#pragma once

#include <stop_token>
#include <string>

#include "daemon/process/processor.h"
#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"
#include "daemon/settings/settings.h"
#include "daemon/study/study_state.h"
#include "daemon/study/study_writer.h"
#include "store/store.h"

namespace peakd {

// Builds the next edition of each study that has one, from the stored raw input, and takes up after a restart where it
// left off. It does one spectrum at a time, in the background, so that the instrument keeps the workers. Thread-safe.
class Reprocessor {
 public:
  Reprocessor(Store& store, StudyWriter& writer, Scheduler& scheduler);

  // Starts a study on a new method, in place of any change that is under way. Throws UsageError.
  void Begin(const std::string& study, const Settings& method);
  // No study has a next edition.
  bool idle() const;

 private:
  void CompleteAll();
  // Returns when the switch has ended or been replaced by another, or the lane is closing.
  void Complete(const std::string& name, const std::stop_token& stop);
  // Returns false if the switch is no longer under way.
  bool Reprocess(const std::string& name, const StudyState& state, const v1::Spectrum& spectrum, Processor& processor);

  Store& store_;
  StudyWriter& writer_;
  Lane lane_;
};

}  // namespace peakd
