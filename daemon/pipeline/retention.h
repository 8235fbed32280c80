#pragma once

#include <chrono>
#include <optional>

#include "daemon/pipeline/ledger.h"

namespace peakd {

struct RetentionOptions {
  // Absent for ever.
  std::optional<std::chrono::milliseconds> events;
  std::optional<std::chrono::milliseconds> raw;
  bool keep_raw = true;  // If not, an LC-MS run's goes once it has been searched.

  // How often Expire should run.
  std::chrono::milliseconds Interval() const;
};

// Deletes the events and the raw input that have had their time. Peak lists and matrices never expire.
void Expire(const RetentionOptions& options, Store& store, Ledger& ledger, int64_t now_ms);

}  // namespace peakd
