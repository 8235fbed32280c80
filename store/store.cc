#include "store/store.h"

#include <rocksdb/utilities/checkpoint.h>

#include <random>

#include "store/database.h"

namespace peakd {
namespace {

// The first key that does not start with `prefix`.
std::string EndOf(std::string prefix) {
  while (prefix.ends_with('\xFF')) prefix.pop_back();
  ++prefix.back();
  return prefix;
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

void Batch::DeleteBytes(Family family, const std::string& key) {
  database_.Check(batch_->Delete(database_.Of(family), key));
}

void Batch::DeleteRange(Family family, const std::string& first, const std::string& end) {
  database_.Check(batch_->DeleteRange(database_.Of(family), first, end.empty() ? EndOf(first) : end));
}

Store::Store(const std::filesystem::path& folder, const StoreOptions& options)
    : StoreReader(std::make_shared<Database>(folder, options)) {
  const uint64_t version = Count(keys::FormatVersion());
  if (version > kStoreFormatVersion) {
    throw StoreError("{} has format {}, and this peakd reads up to {}; install the newer release again",
                     database_->name, version, kStoreFormatVersion);
  }
  if (version == kStoreFormatVersion || options.read_only) return;
  // Later formats only add to format 1, so the new number is the whole migration.
  Batch batch = NewBatch();
  batch.SetCount(keys::FormatVersion(), kStoreFormatVersion);
  std::random_device random;
  if (version == 0) batch.SetCount(keys::Identity(), std::uniform_int_distribution<uint64_t>()(random));
  Write(batch);
}

void Store::Write(const Batch& batch) {
  rocksdb::WriteOptions options;
  options.disableWAL = database_->scratch;
  database_->Write(options, *batch.batch_);
}

void Store::Sync() {
  if (database_->scratch) return;
  // A sync on top of a failed write would fail too, and that cannot be mended without reopening.
  if (const std::string fault = Fault(); !fault.empty()) throw StoreError("{}", fault);
  database_->Sync();
}

std::string Store::Fault() {
  try {
    if (!database_->failing) return {};
    Batch probe = NewBatch();
    probe.SetCount(keys::FormatVersion(), kStoreFormatVersion);
    Write(probe);
    return {};
  } catch (const StoreError& error) {
    return error.what();
  }
}

bool Store::NeedsReopening() { return !Fault().empty() && database_->FailsOnSoundDisk(); }

std::filesystem::space_info Store::Space() const { return std::filesystem::space(database_->folder); }

uint64_t Store::MemoryBytes() const {
  using Properties = rocksdb::DB::Properties;
  uint64_t buffers = 0;
  uint64_t indexes = 0;
  uint64_t cache = 0;
  database_->db->GetAggregatedIntProperty(Properties::kSizeAllMemTables, &buffers);
  database_->db->GetAggregatedIntProperty(Properties::kEstimateTableReadersMem, &indexes);
  database_->db->GetIntProperty(Properties::kBlockCacheUsage, &cache);  // The families share it.
  return buffers + indexes + cache;
}

void Store::Flush() { database_->Check(database_->db->Flush({}, database_->families)); }

void Store::ReclaimRaw() {
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  database_->Check(database_->db->CompactRange(options, database_->Of(Family::kRaw), nullptr, nullptr));
}

void Store::Checkpoint(const std::filesystem::path& folder) {
  rocksdb::Checkpoint* made = nullptr;
  database_->Check(rocksdb::Checkpoint::Create(database_->db.get(), &made));
  const std::unique_ptr<rocksdb::Checkpoint> checkpoint(made);
  std::filesystem::remove(folder);
  database_->Check(checkpoint->CreateCheckpoint(folder));
}

void Store::VerifyTables() const { database_->Check(database_->db->VerifyChecksum()); }

StoreReader Store::AsOfNow() const {
  StoreReader reader(database_);
  reader.snapshot_.reset(database_->db->GetSnapshot(), [database = database_](const rocksdb::Snapshot* snapshot) {
    database->db->ReleaseSnapshot(snapshot);
  });
  return reader;
}

}  // namespace peakd
