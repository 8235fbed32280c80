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

  // After a failure RocksDB refuses all writes until it is resumed, which this tries first. That works only after a
  // write has met a full disk.
  void Write(const rocksdb::WriteOptions& options, rocksdb::WriteBatch& batch);
  void Sync();
  // For a database that is failing: whether the disk has stopped being the cause.
  bool FailsOnSoundDisk();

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
  // Records that all changes up to this one are durable, so that a later start can tell if the log has lost any.
  void NoteSynced(uint64_t sequence);
  void RefuseAfterFailedSync();

  std::mutex mutex_;  // For the three below.
  std::chrono::steady_clock::time_point last_resume_;
  std::optional<std::chrono::steady_clock::time_point> disk_sound_since_;
  rocksdb::Status failed_sync_;
  std::mutex sync_mutex_;  // For a sync, and the two below.
  int synced_descriptor_ = -1;
  uint64_t synced_ = 0;
};

}  // namespace peakd
