#pragma once

#include <rocksdb/db.h>

#include <atomic>
#include <chrono>
#include <mutex>

#include "store/store.h"

namespace peakd {

// The open RocksDB database behind a store and its readers. Only the store's own sources include this.
struct Database {
  Database(const std::filesystem::path& path, const StoreOptions& options);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  rocksdb::ColumnFamilyHandle* Of(Family family) const { return families[static_cast<size_t>(family)]; }

  // Throws StoreError, with the remedy, unless the status is good.
  void Check(const rocksdb::Status& status) const;

  // Checks a write or a sync. After a failure RocksDB refuses all writes until it is resumed, which this tries first.
  void Change(const std::function<rocksdb::Status()>& change);

  // Records that all changes up to this one are durable, so that a later start can tell if the log has lost any.
  void NoteSynced(uint64_t sequence);

  std::filesystem::path folder;
  std::string name;
  bool scratch = false;
  std::unique_ptr<rocksdb::DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> families;
  std::atomic<bool> failing = false;

 private:
  void Close();
  void CheckFolder(const StoreOptions& options) const;
  void CheckNothingIsLost(bool read_only);

  std::mutex mutex_;
  std::chrono::steady_clock::time_point last_resume_;
  int synced_descriptor_ = -1;
  uint64_t synced_ = 0;
};

}  // namespace peakd
