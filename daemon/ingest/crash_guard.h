#pragma once

#include <string>

#include "store/store.h"

namespace peakd {

// Notices work that takes the whole process down with it, by a crash or by running out of memory. A mark is stored
// while the work goes on, so one that is found later is from a try that never ended. Reading and reprocessing
// are always marked, but processing only once a restart has found the input spooled, so its first death is not counted.
class CrashGuard {
 public:
  CrashGuard(Store& store, const std::string& name);
  CrashGuard(const CrashGuard&) = delete;
  CrashGuard& operator=(const CrashGuard&) = delete;
  ~CrashGuard() { End(); }

  // An earlier try never ended, though perhaps through no fault of this work.
  bool suspect() const { return earlier_.begun() > 0; }
  // So many never ended that the work is to be set aside.
  bool exhausted() const;
  // For the record of the work that is set aside.
  std::string Reason() const;

  // Stores the mark, and takes it away again. They may be called in turn, around each stretch of the work.
  void Begin();
  void End();

 private:
  Store& store_;
  Key<v1::Tries> key_;
  v1::Tries earlier_;
  bool marked_;
};

}  // namespace peakd
