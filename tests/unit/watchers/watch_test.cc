// A watch on a real folder, with and without inotify: each version of an acquisition is delivered once, and whole.
#include "watchers/watch.h"

#include <gmock/gmock.h>

#include <condition_variable>

#include "tests/unit/scratch_files.h"

namespace peakd::watch_test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;

constexpr auto kLongestWait = 30s;
constexpr std::string_view kTwoPeaks = "1000.5\t20\n1200.25\t30\n";

class RecordingSink : public WatchSink {
 public:
  struct Record {
    std::vector<std::pair<std::string, uint64_t>> taken;  // Sources and their numbers of points.
    std::vector<std::string> failures;
    std::vector<std::string> notices;
    std::vector<bool> availability;
    std::unordered_map<std::string, v1::WatchMark> marks;
    int attempts = 0;  // That have ended.
  };

  ReadContext Context() override { return {}; }
  std::unordered_map<std::string, v1::WatchMark> Marks() override { return record().marks; }
  void Guard(const std::string& /*origin*/, uint64_t /*signature*/, const std::function<void()>& read) override {
    try {
      read();
    } catch (...) {
      Note([&] { ++record_.attempts; });
      throw;
    }
    Note([&] { ++record_.attempts; });
  }
  bool Take(Reading reading) override {
    if (refuse_once.exchange(false)) throw Error("the store is full");
    const v1::Acquisition& header = reading.acquisition.header;
    Note([&] {
      if (reading.failed()) record_.failures.push_back(reading.reason);
      if (!reading.failed()) record_.taken.emplace_back(header.source(), header.points());
    });
    return false;
  }
  void Finish(const std::string& origin, const v1::WatchMark& mark, bool /*whole*/) override {
    Note([&] { record_.marks[origin] = mark; });
  }
  void Availability(bool available, const std::string& /*reason*/) override {
    Note([&] { record_.availability.push_back(available); });
  }
  void Notice(const std::string& message) override {
    Note([&] { record_.notices.push_back(message); });
  }

  Record record() {
    const std::scoped_lock lock(mutex_);
    return record_;
  }
  bool WaitUntil(const std::function<bool(const Record&)>& holds) {
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, kLongestWait, [&] { return holds(record_); });
  }

  std::atomic<bool> refuse_once = false;

 private:
  void Note(const std::function<void()>& change) {
    const std::scoped_lock lock(mutex_);
    change();
    changed_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  Record record_;
};

using Record = RecordingSink::Record;

class WatchedFolder : public testing::TestWithParam<bool> {
 protected:
  WatchedFolder() { fs::create_directory(root_); }

  void Start(std::chrono::milliseconds patience = 1h) {
    watch_.emplace(
        WatchOptions{.root = root_, .quiet = 10ms, .patience = patience, .poll = 10ms, .inotify = GetParam()}, sink_);
  }

  // In one step, so that what is seen does not depend on when the watch looks.
  void Put(const std::string& name, std::string_view bytes) const {
    fs::create_directories((root_ / name).parent_path());
    fs::rename(files_.Write("staged", bytes), root_ / name);
  }

  // What has been delivered once the watch has looked at everything. A watch signals nothing then, so this asks.
  Record Settled() {
    const uint64_t request = watch_->RequestSweep();
    const auto deadline = std::chrono::steady_clock::now() + kLongestWait;
    while (!watch_->HasSettled(request) && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
    EXPECT_TRUE(watch_->HasSettled(request));
    return sink_.record();
  }

  ScratchFiles files_;
  fs::path root_ = files_.root() / "share";
  RecordingSink sink_;
  std::optional<Watch> watch_;
};

TEST_P(WatchedFolder, DeliversWhatWasThereAndWhatComesLaterOnceEach) {
  Put("old.txt", kTwoPeaks);
  Start();
  Settled();
  Put("new/deep/later.txt", kTwoPeaks);
  ASSERT_TRUE(sink_.WaitUntil([](const Record& record) { return record.taken.size() >= 2; }));
  EXPECT_THAT(Settled().taken, ElementsAre(Pair("old.txt", 2), Pair("new/deep/later.txt", 2)));
}

TEST_P(WatchedFolder, AfterARestartReadsOnlyWhatChangedEvenUnderItsOldTime) {
  Put("changed.txt", kTwoPeaks);
  Put("same.txt", kTwoPeaks);
  Start();
  ASSERT_EQ(Settled().taken.size(), 2U);
  watch_.reset();
  const auto time = fs::last_write_time(root_ / "changed.txt");
  Put("changed.txt", "100 2\n200 3\n300 44444\n");  // As many bytes.
  fs::last_write_time(root_ / "changed.txt", time);
  Start();
  EXPECT_THAT(Settled().taken, ElementsAre(testing::_, testing::_, Pair("changed.txt", 3)));
}

TEST_P(WatchedFolder, WaitsForAnUnfinishedAcquisition) {
  Put("s/acqu", FlexAcqu());
  Put("s/fid", StoredBytes<int32_t>({1, 2}));
  Start();
  ASSERT_TRUE(sink_.WaitUntil([](const Record& record) { return record.attempts >= 2; }));
  EXPECT_THAT(sink_.record().marks, IsEmpty());
  Put("s/fid", StoredBytes<int32_t>({1, 2, 3, 4}));
  const Record record = Settled();
  EXPECT_THAT(record.taken, ElementsAre(Pair("s", 4)));
  EXPECT_THAT(record.failures, IsEmpty());
}

TEST_P(WatchedFolder, ReportsOneThatStaysUnfinishedOnceAndTakesItWhenMended) {
  Put("s/acqu", FlexAcqu());
  Put("s/fid", StoredBytes<int32_t>({1, 2}));
  Start(50ms);
  Settled();
  EXPECT_THAT(Settled().failures, ElementsAre(HasSubstr("8 of 16 bytes")));
  Put("s/fid", StoredBytes<int32_t>({1, 2, 3, 4}));
  EXPECT_THAT(Settled().taken, ElementsAre(Pair("s", 4)));
}

TEST_P(WatchedFolder, ABrokenFileFailsAtOnceAndOtherFilesAreOnlyMentioned) {
  Put("broken.txt", "1000.5\t20\n1100.5\toops\n1200.25\t30\n");
  Put("notes.txt", "bring more matrix\n");
  Start();
  const Record record = Settled();
  EXPECT_THAT(record.taken, IsEmpty());
  EXPECT_THAT(record.failures, ElementsAre(HasSubstr("line 2")));
  EXPECT_THAT(record.notices, ElementsAre(HasSubstr("notes.txt")));
}

TEST_P(WatchedFolder, TakesTheRecordsOfASerWhileItIsUnfinished) {
  Put("t.d/x.m/apexAcquisition.method", ApexMethod());
  Put("t.d/ser", StoredBytes<int32_t>({1, 2, 3, 4, 5}));
  Start();
  ASSERT_TRUE(sink_.WaitUntil([](const Record& record) { return !record.taken.empty(); }));
  Put("t.d/ser", StoredBytes<int32_t>({1, 2, 3, 4, 5, 6, 7, 8}));
  const Record record = Settled();
  EXPECT_THAT(record.taken, testing::Contains(Pair("t.d#2", 4)));
  EXPECT_THAT(record.failures, IsEmpty());
  EXPECT_EQ(record.marks.at(root_ / "t.d").parts(), 2U);
}

TEST_P(WatchedFolder, WhatTheSinkRefusesIsNotMarkedAsDone) {
  Put("a.txt", kTwoPeaks);
  sink_.refuse_once = true;
  Start();
  ASSERT_TRUE(sink_.WaitUntil([](const Record& record) { return !record.notices.empty(); }));
  watch_.reset();
  Start();
  const Record record = Settled();
  EXPECT_THAT(record.notices, ElementsAre("the store is full"));
  EXPECT_THAT(record.taken, ElementsAre(Pair("a.txt", 2)));
}

TEST_P(WatchedFolder, AnEmptyMountPointIsAnOutageAfterWhichNothingIsReadTwice) {
  Put("a.txt", kTwoPeaks);
  Start();
  Settled();
  const fs::path away = files_.root() / "away";
  fs::rename(root_, away);
  fs::create_directory(root_);
  EXPECT_THAT(Settled().availability, ElementsAre(false));
  files_.Write("away/b.txt", kTwoPeaks);
  fs::rename(away, root_);
  const Record record = Settled();
  EXPECT_THAT(record.availability, ElementsAre(false, true));
  EXPECT_THAT(record.taken, ElementsAre(Pair("a.txt", 2), Pair("b.txt", 2)));
}

INSTANTIATE_TEST_SUITE_P(Watching, WatchedFolder, testing::Bool(),
                         [](const auto& test) { return test.param ? "WithInotify" : "ByPolling"; });

}  // namespace
}  // namespace peakd::watch_test
