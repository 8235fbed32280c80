#include <gmock/gmock.h>
#include <rocksdb/env.h>

#include <fstream>
#include <random>
#include <thread>

#include "daemon/upkeep/verification.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

namespace fs = std::filesystem;

// A file system that knows how much of each file has been synced, and which names its folder has.
class ForgetfulEnv : public rocksdb::EnvWrapper {
 public:
  ForgetfulEnv() : EnvWrapper(rocksdb::Env::Default()) {}

  // What a power cut would leave. With `torn`, some of the unsynced bytes and names have reached the disk as well.
  void CopySurvivors(const fs::path& to, bool torn, std::mt19937& random) {
    const std::scoped_lock lock(mutex_);
    for (const auto& [name, file] : torn ? files_ : durable_) {
      const size_t length = file->synced + (torn ? random() % (file->bytes.size() - file->synced + 1) : 0);
      std::ofstream(to / fs::path(name).filename(), std::ios::binary) << file->bytes.substr(0, length);
    }
  }

  rocksdb::Status NewWritableFile(const std::string& name, std::unique_ptr<rocksdb::WritableFile>* result,
                                  const rocksdb::EnvOptions& options) override {
    std::unique_ptr<rocksdb::WritableFile> real;
    rocksdb::Status status = target()->NewWritableFile(name, &real, options);
    const std::scoped_lock lock(mutex_);
    if (status.ok())
      *result = std::make_unique<Writer>(std::move(real), files_[name] = std::make_shared<File>(), mutex_);
    return status;
  }

  rocksdb::Status RenameFile(const std::string& from, const std::string& to) override {
    const std::scoped_lock lock(mutex_);
    if (auto moved = files_.extract(from)) files_[to] = moved.mapped();
    return target()->RenameFile(from, to);
  }

  rocksdb::Status DeleteFile(const std::string& name) override {
    const std::scoped_lock lock(mutex_);
    files_.erase(name);
    durable_.erase(name);
    return target()->DeleteFile(name);
  }

  rocksdb::Status NewDirectory(const std::string& /*name*/, std::unique_ptr<rocksdb::Directory>* result) override {
    *result = std::make_unique<Folder>(*this);
    return rocksdb::Status::OK();
  }

 private:
  struct File {
    std::string bytes;
    size_t synced = 0;
  };

  class Writer : public rocksdb::WritableFileWrapper {
   public:
    Writer(std::unique_ptr<WritableFile> real, std::shared_ptr<File> file, std::mutex& mutex)
        : WritableFileWrapper(real.get()), real_(std::move(real)), file_(std::move(file)), mutex_(mutex) {}

    rocksdb::Status Append(const rocksdb::Slice& data) override {
      const std::scoped_lock lock(mutex_);
      file_->bytes.append(data.data(), data.size());
      return real_->Append(data);
    }
    rocksdb::Status Append(const rocksdb::Slice& data, const rocksdb::DataVerificationInfo& /*info*/) override {
      return Append(data);
    }
    rocksdb::Status Sync() override {
      const std::scoped_lock lock(mutex_);
      file_->synced = file_->bytes.size();
      return rocksdb::Status::OK();
    }
    rocksdb::Status Fsync() override { return Sync(); }

   private:
    std::unique_ptr<WritableFile> real_;
    std::shared_ptr<File> file_;
    std::mutex& mutex_;
  };

  class Folder : public rocksdb::Directory {
   public:
    explicit Folder(ForgetfulEnv& env) : env_(env) {}
    rocksdb::Status Fsync() override {
      const std::scoped_lock lock(env_.mutex_);
      env_.durable_ = env_.files_;
      return rocksdb::Status::OK();
    }
    rocksdb::Status Close() override { return rocksdb::Status::OK(); }

   private:
    ForgetfulEnv& env_;
  };

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<File>> files_;
  std::map<std::string, std::shared_ptr<File>> durable_;
};

RawAcquisition Numbered(int number) {
  return PeakListOf(fmt::format("spot{:03}", number), {1000, 1500.0 + number % 7, 2000.0 + number});
}

TEST(PowerLoss, KeepsAllThatWasAcknowledgedOrPublishedAndCountsNothingTwice) {
  constexpr int kSpectra = 60;
  std::mt19937 random(1);
  ForgetfulEnv env;
  Rig rig({}, {}, {.env = &env});
  Rig uncut;
  for (int i = 0; i < kSpectra; ++i) uncut.Add(Numbered(i));
  int acknowledged = 0;
  int lost = 0;
  for (int i = 0; i < kSpectra; ++i) {
    const TemporaryFolder survivors;
    uint64_t published = 0;
    const auto measure = [&] {
      rig.Add(Numbered(i));
      if (random() % 2 == 0) {
        rig.store().Sync();
        acknowledged = i + 1;
      }
      published = rig.writer().log().published();
      env.CopySurvivors(survivors.path(), i % 2 == 0, random);
    };
    // With the writer held, no commit can sync the latest write before the cut.
    rig.WhileWriterIsHeld(measure);
    if (i % 20 == 9) rig.store().Flush();
    if (i % 3 != 0) continue;
    Rig after;
    after.Stop();
    fs::remove_all(after.folder());
    fs::rename(survivors.path(), after.folder());
    after.Restart();
    ASSERT_GE(after.writer().log().published(), published);
    after.Settle();
    EXPECT_THAT(Verify(after.store()).faults(), testing::IsEmpty());
    // The sender goes on from its last acknowledgement.
    for (int k = acknowledged; k < kSpectra; ++k)
      lost += static_cast<int>(!after.Add(Numbered(k)).duplicate() && k <= i);
    ASSERT_TRUE(after.Values() == uncut.Values()) << "cut at " << i;
  }
  EXPECT_GT(lost, 0) << "no cut dropped an unsynced write";
}

TEST(Verify, FindsFeaturesThatThePeakListsDoNotGiveAndAMissingSpectrum) {
  Rig rig;
  for (int i = 0; i < 3; ++i) rig.Add(Numbered(i));
  rig.Settle();
  EXPECT_THAT(Verify(rig.store()).faults(), testing::IsEmpty());
  const uint32_t edition = rig.writer().Open(Rig::kStudy).edition;
  v1::PeakList peaks = rig.store().Require(keys::Peaks(edition, 2));
  peaks.set_mz(0, 1000.0001);
  Batch batch = rig.store().NewBatch();
  batch.Put(keys::Peaks(edition, 2), peaks);
  rig.store().Write(batch);
  EXPECT_THAT(Verify(rig.store()).faults(), testing::ElementsAre(testing::HasSubstr("features are not")));
  batch.Delete(keys::Spectrum(edition, "spot002"));
  rig.store().Write(batch);
  EXPECT_THAT(Verify(rig.store()).faults(), testing::ElementsAre(testing::HasSubstr("totals are not")));
}

}  // namespace
}  // namespace peakd::test
