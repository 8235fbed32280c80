#pragma once

#include <chrono>
#include <optional>

#include "daemon/settings/daemon_options.h"
#include "daemon/study/study_writer.h"
#include "store/store.h"

namespace peakd {

// How often Expire should run.
std::chrono::milliseconds ExpiryInterval(const RetentionOptions& options);

// Deletes the events, push ids and raw input that have had their time. Peak lists and matrices never expire.
// A run whose search failed, or whose identify.results have not come, keeps its input until raw.keep_for is over.
void Expire(const RetentionOptions& options, Store& store, StudyWriter& writer, int64_t now_ms);

}  // namespace peakd
