#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "protocol/errors.h"
#include "store/keys.h"

namespace rocksdb {
class Env;
class Snapshot;
class WriteBatch;
}  // namespace rocksdb

namespace peakd {

// The store cannot be read or written.
class StoreError : public Error {
  using Error::Error;
};

struct Database;

// Reads the store. Thread-safe.
class StoreReader {
 public:
  template <typename Value>
  std::optional<Value> Get(const Key<Value>& key) const {
    Value value;
    const bool found = Read(key.family, key.bytes, [&](std::string_view bytes) { Decode(bytes, value); });
    return found ? std::optional(std::move(value)) : std::nullopt;
  }

  template <typename Value>
  bool Has(const Key<Value>& key) const {
    return Read(key.family, key.bytes, [](std::string_view /*bytes*/) {});
  }

  // For a value that another one refers to, so that its absence is damage.
  template <typename Value>
  Value Require(const Key<Value>& key) const {
    std::optional<Value> value = Get(key);
    if (!value) ThrowDamaged("a record is missing");
    return std::move(value).value_or(Value());
  }

  uint64_t Count(const Key<v1::Counter>& key) const { return Get(key).value_or(v1::Counter()).value(); }

  // Calls `visit(rest of the key, value)` in key order, from `start` if given, for as long as it returns true.
  template <typename Value, typename Visit>
  void Scan(const Key<Value>& prefix, const Visit& visit, const Key<Value>& start = {}) const {
    Iterate(prefix.family, prefix.bytes, std::max(prefix.bytes, start.bytes),
            [&](std::string_view rest, std::string_view bytes) {
              Value value;
              Decode(bytes, value);
              return visit(rest, std::move(value));
            });
  }

 protected:
  explicit StoreReader(std::shared_ptr<Database> database) : database_(std::move(database)) {}

  std::shared_ptr<Database> database_;
  std::shared_ptr<const rocksdb::Snapshot> snapshot_;

 private:
  friend class Store;
  bool Read(Family family, const std::string& key, const std::function<void(std::string_view)>& take) const;
  void Iterate(Family family, const std::string& prefix, const std::string& start,
               const std::function<bool(std::string_view, std::string_view)>& visit) const;
  void Decode(std::string_view bytes, google::protobuf::MessageLite& message) const;
  static void Decode(std::string_view bytes, std::string& value) { value = bytes; }
  [[noreturn]] void ThrowDamaged(std::string_view what) const;
};

// Changes that take effect together or not at all.
class Batch {
 public:
  Batch(Batch&&) noexcept;
  ~Batch();

  template <typename Value>
  void Put(const Key<Value>& key, const Value& value) {
    if constexpr (std::is_same_v<Value, std::string>) {
      PutBytes(key.family, key.bytes, value);
    } else {
      PutBytes(key.family, key.bytes, value.SerializeAsString());
    }
  }
  void SetCount(const Key<v1::Counter>& key, uint64_t value);

  template <typename Value>
  void Delete(const Key<Value>& key) {
    DeleteBytes(key.family, key.bytes);
  }

  template <typename Value>
  void DeleteAll(const Key<Value>& prefix) {
    DeleteRange(prefix.family, prefix.bytes, {});
  }

  // From `first` to before `end`.
  template <typename Value>
  void DeleteBetween(const Key<Value>& first, const Key<Value>& end) {
    DeleteRange(first.family, first.bytes, end.bytes);
  }

 private:
  friend class Store;
  explicit Batch(const Database& database);
  void PutBytes(Family family, std::string_view key, std::string_view value);
  void DeleteBytes(Family family, const std::string& key);
  // With no `end`, all that start with `first`.
  void DeleteRange(Family family, const std::string& first, const std::string& end);

  const Database& database_;
  std::unique_ptr<rocksdb::WriteBatch> batch_;
};

struct StoreOptions {
  bool scratch = false;         // For one run: nothing is logged or synced.
  bool read_only = false;       // It must exist, and its files are left as they are.
  rocksdb::Env* env = nullptr;  // Another file system than the machine's, for tests.
};

// peakd's RocksDB database. Thread-safe. Writes become durable in the order in which they were made.
class Store : public StoreReader {
 public:
  // Creates the store if need be. Refuses one that is in use, damaged or from a newer release.
  explicit Store(const std::filesystem::path& folder, const StoreOptions& options = {});

  Batch NewBatch() const { return Batch(*database_); }

  // Once this returns, the batch survives the death of the process.
  void Write(const Batch& batch);

  // Once this returns, all earlier writes survive a power cut. After it has failed, the kernel may have dropped them
  // and report no fault again, so every later write and sync fails until the store is reopened.
  void Sync();

  // The store as it is now, whatever is written later.
  StoreReader AsOfNow() const;

  // Why writes are failing; empty while they are not. A full disk mends itself when there is room.
  std::string Fault();
  // Writes are failing, although the disk takes them again. Only closing the store and opening it anew mends that,
  // which loses at most what was not synced. Call it about once a second, from one thread.
  bool NeedsReopening();

  // Room on its disk, and the size of that disk.
  std::filesystem::space_info Space() const;

  // What its write buffers, its cache and the indexes of its tables take.
  uint64_t MemoryBytes() const;

  // Writes what is only in memory to the store's files.
  void Flush();

  // Gives the room of deleted raw input back to the disk.
  void ReclaimRaw();

  // Puts a consistent copy into an empty folder on the same disk, while writing goes on. Most files are hard links.
  void Checkpoint(const std::filesystem::path& folder);

  // Throws StoreError if a table's checksum is wrong.
  void VerifyTables() const;
};

}  // namespace peakd
