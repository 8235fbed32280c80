#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace peakd {

// What the spool keeps of the raw input.
struct SpoolOptions {
  bool keep_raw = true;
  bool recoverable = true;  // False for a scratch store, whose samples need not be written at all.
  bool keep_runs = true;    // LC-MS runs are kept whatever the others say, since a search reads them from the store.
  // Room to leave on the disk, for committing what has been admitted. If absent, a twentieth of it up to 512 MB.
  std::optional<uint64_t> reserve_bytes = 0;
};

struct PipelineOptions {
  size_t workers = 1;
  size_t queue_bytes = size_t{256} << 20;  // Of the acquisitions between arrival and commit.
  size_t queue_length = SIZE_MAX;          // Their number.
  SpoolOptions spool;
  std::optional<std::chrono::milliseconds> time_limit;  // For processing one acquisition.
  std::function<void(const std::string&)> report;       // For faults that no caller is there to see.
};

// How long records are kept.
struct RetentionOptions {
  // Absent for ever.
  std::optional<std::chrono::milliseconds> events;
  std::optional<std::chrono::milliseconds> raw;
  bool keep_raw = true;  // If not, an LC-MS run's goes once it has been searched.
};

// The alerts.* settings.
struct AlertOptions {
  std::string webhook;
  std::string webhook_authority;
  std::chrono::milliseconds cooldown{};
  uint32_t failures = 0;  // In a row.
  std::optional<std::chrono::milliseconds> silence;
  std::chrono::milliseconds backlog{};
  uint64_t disk_bytes = 0;
};

struct HttpOptions {
  std::string address;  // Empty for no server.
  uint16_t port = 0;
  std::vector<std::string> hosts;  // Names to answer to, beside the loopback ones.
  // PEM files, for TLS; empty for none.
  std::string certificate;
  std::string private_key;
  std::function<bool(std::string_view token)> is_token;  // If set, every request needs one.
  // With `is_token`: why a token may change nothing; empty if it may.
  std::function<std::string(std::string_view token)> why_not_admin;
};

}  // namespace peakd
