#include "daemon/pipeline/trial.h"

namespace peakd {
namespace {

// Enough that a run of unrelated kills is most unlikely to fall on one innocent input each time.
constexpr uint64_t kMostTries = 4;

}  // namespace

Trial::Trial(Store& store, const std::string& name)
    : store_(store), key_(keys::Tries(name)), unfinished_(store.Count(key_)), marked_(unfinished_ > 0) {}

bool Trial::exhausted() const { return unfinished_ >= kMostTries; }

std::string Trial::Reason() {
  return fmt::format(
      "it was set aside, because the daemon died {} times while working on it; check the input and the "
      "daemon's memory limit, then remove it from the study and send it again",
      kMostTries);
}

void Trial::Begin() {
  Batch batch = store_.NewBatch();
  batch.SetCount(key_, unfinished_ + 1);
  store_.Write(batch);
  marked_ = true;
}

void Trial::End() {
  if (!std::exchange(marked_, false)) return;
  try {
    Batch batch = store_.NewBatch();
    batch.Delete(key_);
    store_.Write(batch);
  } catch (const StoreError&) {
    // A mark that stays costs the work one of its tries.
  }
}

}  // namespace peakd
