#include "store/store.h"

#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>

#include "protocol/text.h"

namespace peakd {

struct Database {
  std::string name;
  bool scratch = false;
  std::unique_ptr<rocksdb::DB> db;
  std::vector<rocksdb::ColumnFamilyHandle*> families;

  ~Database() {
    for (auto* family : families) db->DestroyColumnFamilyHandle(family);
  }

  rocksdb::ColumnFamilyHandle* Of(Family family) const { return families[static_cast<size_t>(family)]; }

  void Check(const rocksdb::Status& status) const {
    if (status.ok()) return;
    const std::string cause = status.ToString();
    if (status.IsNoSpace()) throw StoreError("{}: the disk is full; make room, and peakd will go on by itself", name);
    if (status.IsIOError() &&
        (cause.find("While lock file") != std::string::npos || cause.find("lock hold") != std::string::npos)) {
      throw StoreError("{} is in use by another peakd; stop that one, or choose another --data folder", name);
    }
    if (status.IsCorruption()) throw StoreError("{} is damaged ({}); restore it from a backup", name, cause);
    throw StoreError("{}: {}; check the disk and the folder's permissions", name, cause);
  }
};

namespace {

constexpr size_t kMegabyte = size_t{1} << 20;

// The first key that does not start with `prefix`.
std::string EndOf(std::string prefix) {
  while (prefix.ends_with('\xFF')) prefix.pop_back();
  ++prefix.back();
  return prefix;
}

// Keeps RocksDB from writing a log of its own beside a scratch store.
class NoLogger : public rocksdb::Logger {
 public:
  NoLogger() : Logger(rocksdb::InfoLogLevel::NUM_INFO_LOG_LEVELS) {}
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

std::shared_ptr<Database> Open(const std::filesystem::path& folder, const StoreOptions& options) {
  auto database = std::make_shared<Database>();
  database->name = Printable(folder.string());
  database->scratch = options.scratch;

  rocksdb::DBOptions shared;
  shared.create_if_missing = true;
  shared.create_missing_column_families = true;
  shared.max_open_files = 256;
  shared.max_log_file_size = 4 * kMegabyte;
  shared.keep_log_file_num = 3;
  shared.max_total_wal_size = 256 * kMegabyte;  // Bounds the time that a restart takes.
  shared.max_manifest_file_size = 16 * kMegabyte;
  shared.avoid_flush_during_shutdown = options.scratch;
  if (options.scratch) shared.info_log = std::make_shared<NoLogger>();
  if (options.env != nullptr) shared.env = options.env;

  rocksdb::BlockBasedTableOptions table;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  table.block_cache = rocksdb::NewLRUCache(16 * kMegabyte);
  rocksdb::ColumnFamilyOptions records;
  records.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  records.compression = rocksdb::kLZ4Compression;
  records.write_buffer_size = 16 * kMegabyte;
  rocksdb::ColumnFamilyOptions bulk = records;
  bulk.write_buffer_size = 48 * kMegabyte;
  bulk.enable_blob_files = true;
  bulk.min_blob_size = 2048;

  std::error_code error;
  if (options.env == nullptr) std::filesystem::create_directories(folder, error);
  if (error)
    throw StoreError("{}: cannot create the folder: {}; choose another --data folder", database->name, error.message());
  // RocksDB would start afresh, and then delete the data files as strays.
  if (options.env == nullptr && !std::filesystem::exists(folder / "CURRENT", error)) {
    for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
      const auto type = entry.path().extension();
      if (type == ".sst" || type == ".blob" || type == ".log")
        database->Check(rocksdb::Status::Corruption("CURRENT is missing"));
    }
  }
  rocksdb::DB* db = nullptr;
  database->Check(rocksdb::DB::Open(shared, folder, {{rocksdb::kDefaultColumnFamilyName, records}, {"bulk", bulk}},
                                    &database->families, &db));
  database->db.reset(db);
  return database;
}

}  // namespace

bool StoreReader::Read(Family family, const std::string& key, const std::function<void(std::string_view)>& take) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot_.get();
  rocksdb::PinnableSlice value;
  const rocksdb::Status status = database_->db->Get(options, database_->Of(family), key, &value);
  if (status.IsNotFound()) return false;
  database_->Check(status);
  take(value.ToStringView());
  return true;
}

void StoreReader::Iterate(Family family, const std::string& prefix, const std::string& start,
                          const std::function<bool(std::string_view, std::string_view)>& visit) const {
  const std::string end = EndOf(prefix);
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.snapshot = snapshot_.get();
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> it(database_->db->NewIterator(options, database_->Of(family)));
  for (it->Seek(start);
       it->Valid() && visit(it->key().ToStringView().substr(prefix.size()), it->value().ToStringView());)
    it->Next();
  database_->Check(it->status());
}

void StoreReader::Decode(std::string_view bytes, google::protobuf::MessageLite& message) const {
  if (!message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) ThrowDamaged("a record does not parse");
}

void StoreReader::ThrowDamaged(std::string_view what) const {
  throw StoreError("{} is damaged ({}); restore it from a backup", database_->name, what);
}

Batch::Batch(const Database& database) : database_(database), batch_(std::make_unique<rocksdb::WriteBatch>()) {}
Batch::Batch(Batch&&) noexcept = default;
Batch::~Batch() = default;

void Batch::PutBytes(Family family, std::string_view key, std::string_view value) {
  database_.Check(batch_->Put(database_.Of(family), key, value));
}

void Batch::SetCount(const Key<v1::Counter>& key, uint64_t value) {
  v1::Counter counter;
  counter.set_value(value);
  Put(key, counter);
}

void Batch::DeleteBytes(Family family, const std::string& key, bool prefix) {
  auto* handle = database_.Of(family);
  database_.Check(prefix ? batch_->DeleteRange(handle, key, EndOf(key)) : batch_->Delete(handle, key));
}

Store::Store(const std::filesystem::path& folder, const StoreOptions& options) : StoreReader(Open(folder, options)) {
  const uint64_t version = Count(keys::FormatVersion());
  if (version > kStoreFormatVersion) {
    throw StoreError("{} has format {}, and this peakd reads up to {}; install the newer release again",
                     database_->name, version, kStoreFormatVersion);
  }
  if (version != 0) return;
  Batch batch = NewBatch();
  batch.SetCount(keys::FormatVersion(), kStoreFormatVersion);
  Write(batch);
}

void Store::Write(const Batch& batch) {
  rocksdb::WriteOptions options;
  options.disableWAL = database_->scratch;
  database_->Check(database_->db->Write(options, batch.batch_.get()));
}

void Store::Sync() {
  if (!database_->scratch) database_->Check(database_->db->SyncWAL());
}

StoreReader Store::Freeze() const {
  StoreReader reader(database_);
  reader.snapshot_.reset(database_->db->GetSnapshot(), [database = database_](const rocksdb::Snapshot* snapshot) {
    database->db->ReleaseSnapshot(snapshot);
  });
  return reader;
}

}  // namespace peakd
