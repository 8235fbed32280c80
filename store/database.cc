#include "store/database.h"

#include <fcntl.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>
#include <unistd.h>

#include <fstream>

#include "protocol/text.h"
#include "store/scratch_env.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMegabyte = size_t{1} << 20;
constexpr const char* kSyncedName = "SYNCED";

// Keeps RocksDB from writing a log of its own.
class NoLogger : public rocksdb::Logger {
 public:
  NoLogger() : Logger(rocksdb::InfoLogLevel::NUM_INFO_LOG_LEVELS) {}
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

bool TakesDirectWrites(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_DIRECT | O_CLOEXEC, 0600);
  if (descriptor >= 0) close(descriptor);
  return descriptor >= 0;
}

rocksdb::DBOptions SharedOptions(const fs::path& folder, const StoreOptions& options) {
  rocksdb::DBOptions shared;
  shared.create_if_missing = true;
  shared.create_missing_column_families = true;
  shared.max_open_files = 256;
  shared.max_total_wal_size = 256 * kMegabyte;  // Bounds the time that a restart takes.
  shared.max_manifest_file_size = 16 * kMegabyte;
  shared.allow_fallocate = false;  // Room that is reserved and not used would fill a nearly full disk.
  shared.db_host_id = "";
  shared.avoid_flush_during_shutdown = options.scratch;
  shared.fail_if_options_file_error = false;  // The options are in the code, and nothing reads that file.
  // Its log would be the first file to fail on a full disk, and every fault reaches the caller anyway.
  shared.info_log = std::make_shared<NoLogger>();
  shared.stats_dump_period_sec = 0;
  shared.stats_persist_period_sec = 0;
  shared.max_file_opening_threads = 1;
  // Raw input is seldom read again, and copying it into the page cache costs as much as compressing it.
  shared.use_direct_io_for_flush_and_compaction =
      !options.scratch && !options.read_only && options.env == nullptr && TakesDirectWrites(folder);
  if (options.scratch) shared.env = ScratchEnv();
  if (options.env != nullptr) shared.env = options.env;
  return shared;
}

// In the order of Family.
std::vector<rocksdb::ColumnFamilyDescriptor> Families() {
  rocksdb::BlockBasedTableOptions table;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  // Small, since the kernel caches the files too, and blocks of files that are gone stay until they are crowded out.
  table.block_cache = rocksdb::NewLRUCache(4 * kMegabyte);
  rocksdb::ColumnFamilyOptions records;
  records.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  records.compression = rocksdb::kLZ4Compression;
  records.write_buffer_size = 16 * kMegabyte;
  rocksdb::ColumnFamilyOptions raw = records;
  raw.write_buffer_size = 32 * kMegabyte;
  raw.enable_blob_files = true;
  raw.min_blob_size = 2048;
  // Peak lists of old editions and old checkpoints lie between live ones, so their files must be rewritten to go.
  rocksdb::ColumnFamilyOptions bulk = raw;
  bulk.enable_blob_garbage_collection = true;
  return {{rocksdb::kDefaultColumnFamilyName, records}, {"bulk", bulk}, {"raw", raw}};
}

// Opening writes what the logs hold into tables, so the trial file takes as much room as they do.
bool HasRoomToRecover(const fs::path& folder) {
  uintmax_t bytes = kMegabyte;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    const uintmax_t size = entry.path().extension() == ".log" ? entry.file_size(error) : 0;
    bytes += error ? 0 : size;
  }
  const fs::path path = folder / "PROBE";
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  if (descriptor < 0) return false;
  const bool sound = write(descriptor, "?", 1) == 1 && posix_fallocate(descriptor, 0, static_cast<off_t>(bytes)) == 0 &&
                     fdatasync(descriptor) == 0;
  close(descriptor);
  fs::remove(path, error);
  return sound;
}

bool IsLocked(const fs::path& folder) {
  const int descriptor = open((folder / "LOCK").c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  struct flock lock {
    .l_type = F_WRLCK
  };
  const bool locked = fcntl(descriptor, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
  close(descriptor);
  return locked;
}

}  // namespace

Database::Database(const fs::path& path, const StoreOptions& options)
    : folder(path), name(Printable(path.string())), scratch(options.scratch) {
  CheckFolder(options);
  rocksdb::DB* opened = nullptr;
  Check(options.read_only
            ? rocksdb::DB::OpenForReadOnly(SharedOptions(folder, options), folder, Families(), &families, &opened)
            : rocksdb::DB::Open(SharedOptions(folder, options), folder, Families(), &families, &opened));
  db.reset(opened);
  try {
    if (!scratch) CheckNothingIsLost(options.read_only);
  } catch (const StoreError&) {
    Close();
    throw;
  }
}

Database::~Database() { Close(); }

void Database::Close() {
  for (auto* family : std::exchange(families, {})) db->DestroyColumnFamilyHandle(family);
  if (synced_descriptor_ >= 0) close(synced_descriptor_);
}

void Database::CheckFolder(const StoreOptions& options) const {
  std::error_code error;
  if (!options.read_only) fs::create_directories(folder, error);
  if (error) throw StoreError("{}: cannot create the folder: {}; choose another --data folder", name, error.message());
  if (options.read_only && IsLocked(folder))
    throw StoreError("{} is in use by a running peakd; stop it, or use a copy made with peakctl backup", name);
  if (fs::exists(folder / "CURRENT", error)) return;
  // RocksDB would start afresh, and then delete the data files as strays.
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    const auto type = entry.path().extension();
    if (type == ".sst" || type == ".blob" || type == ".log") Check(rocksdb::Status::Corruption("CURRENT is missing"));
  }
  if (options.read_only) throw StoreError("{} holds no store; name a data folder, a shard or a backup", name);
}

// RocksDB takes damage in its log for the torn end that a power cut leaves, and drops all that follows without a word.
void Database::CheckNothingIsLost(bool read_only) {
  const fs::path path = folder / kSyncedName;
  std::ifstream(path) >> synced_;
  if (db->GetLatestSequenceNumber() < synced_) {
    throw StoreError(
        "{} is damaged (its log has lost {} changes that were on disk); restore it from a backup, or delete {} to go "
        "on without them",
        name, synced_ - db->GetLatestSequenceNumber(), Printable(path.string()));
  }
  if (!read_only) synced_descriptor_ = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
}

// The mark needs no sync of its own: one that is behind only checks less.
void Database::NoteSynced(uint64_t sequence) {
  const std::string text = fmt::format("{:020}\n", sequence);
  if (pwrite(synced_descriptor_, text.data(), text.size(), 0) > 0) synced_ = sequence;
}

void Database::Check(const rocksdb::Status& status) const {
  if (status.ok()) return;
  const std::string cause = status.ToString();
  const auto says = [&](std::string_view words) { return cause.find(words) != std::string::npos; };
  std::error_code ignored;
  if (status.IsNoSpace() || says("No space left") || says("quota exceeded") ||
      (status.IsIOError() && fs::space(folder, ignored).available < kMegabyte))
    throw StoreError("{}: the disk is full; make room, and a running peakd will go on by itself", name);
  if (status.IsIOError() && (says("While lock file") || says("lock hold")))
    throw StoreError("{} is in use by another peakd; stop that one, or choose another --data folder", name);
  if (status.IsInvalidArgument() && says("Column families not opened"))
    throw StoreError("{} was written by a newer release; install that release again", name);
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound())
    throw StoreError("{} is damaged ({}); restore it from a backup", name, cause);
  throw StoreError("{}: {}; check the disk and the folder's permissions, and a running peakd will go on by itself",
                   name, cause);
}

void Database::RefuseAfterFailedSync() {
  const std::scoped_lock lock(mutex_);
  if (failed_sync_.ok()) return;
  failing = true;
  Check(failed_sync_);
}

void Database::Write(const rocksdb::WriteOptions& options, rocksdb::WriteBatch& batch) {
  if (failing) {
    RefuseAfterFailedSync();
    const std::scoped_lock lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    if (now - last_resume_ > std::chrono::milliseconds(500)) {
      last_resume_ = now;
      db->Resume().PermitUncheckedError();
    }
  }
  const rocksdb::Status status = db->Write(options, &batch);
  {
    const std::scoped_lock lock(mutex_);
    failing = !status.ok() || !failed_sync_.ok();
    if (!failing) disk_sound_since_.reset();
  }
  Check(status);
}

// One at a time: the kernel reports a fault to only one of two syncs, and the other must not pass for a good one.
void Database::Sync() {
  const uint64_t wanted = db->GetLatestSequenceNumber();
  const std::scoped_lock alone(sync_mutex_);
  RefuseAfterFailedSync();
  if (wanted <= synced_) return;  // The sync that it waited for has covered it.
  const uint64_t written = db->GetLatestSequenceNumber();
  if (const rocksdb::Status status = db->SyncWAL(); !status.ok()) {
    const std::scoped_lock lock(mutex_);
    failed_sync_ = status;
    failing = true;
    Check(status);
  }
  NoteSynced(written);
}

bool Database::FailsOnSoundDisk() {
  // Time for RocksDB to resume by itself, where it can.
  constexpr auto kPatience = std::chrono::seconds(2);
  const bool sound = HasRoomToRecover(folder);
  const auto now = std::chrono::steady_clock::now();
  const std::scoped_lock lock(mutex_);
  if (!sound) disk_sound_since_.reset();
  if (sound && !disk_sound_since_) disk_sound_since_ = now;
  return sound && (!failed_sync_.ok() || now - disk_sound_since_.value_or(now) >= kPatience);
}

}  // namespace peakd
