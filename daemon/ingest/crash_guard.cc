#include "daemon/ingest/crash_guard.h"

#include <fmt/format.h>

#include <utility>

#include "daemon/ingest/crash_count.h"

namespace peakd {
namespace {

constexpr uint32_t kMostFatal = 3;
// A kill from outside says little against the work, but one that the kernel did not count may be for its memory.
constexpr uint32_t kMostBegun = 25;

}  // namespace

CrashGuard::CrashGuard(Store& store, const std::string& name)
    : store_(store), key_(keys::Tries(name)), earlier_(store.Get(key_).value_or(v1::Tries())), marked_(suspect()) {
  if (suspect() && CrashCount() > earlier_.own_deaths()) earlier_.set_fatal(earlier_.fatal() + 1);
}

bool CrashGuard::exhausted() const { return earlier_.fatal() >= kMostFatal || earlier_.begun() >= kMostBegun; }

std::string CrashGuard::Reason() const {
  return fmt::format(
      "it was set aside, because the daemon died {} times while working on it; check the input and the "
      "daemon's memory limit, then remove it from the study and send it again",
      earlier_.begun());
}

void CrashGuard::Begin() {
  v1::Tries tries = earlier_;
  tries.set_begun(tries.begun() + 1);
  tries.set_own_deaths(CrashCount());
  Batch batch = store_.NewBatch();
  batch.Put(key_, tries);
  store_.Write(batch);
  marked_ = true;
}

void CrashGuard::End() {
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
