#include <gmock/gmock.h>

#include <fstream>

#include "daemon/configuration/configuration.h"
#include "daemon/configuration/live_configuration.h"
#include "daemon/study/command.h"
#include "daemon/upkeep/nightly.h"
#include "daemon/upkeep/schedule.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

namespace fs = std::filesystem;

constexpr time_t kNewYear = 1767225600;  // 2026-01-01 00:00 UTC.
constexpr time_t kDay = 86400;

class InZone : public testing::Test {
 protected:
  static void Enter(const char* zone) {
    setenv("TZ", zone, 1);
    tzset();
  }

  void TearDown() override {
    unsetenv("TZ");
    tzset();
  }
};

TEST_F(InZone, EveryDayOfTheYearIsDueOnceEvenAtAnHourThatIsSkippedOrRepeated) {
  Enter("CET-1CEST,M3.5.0,M10.5.0/3");
  for (const int minute : {0, 150, 23 * 60 + 50}) {
    std::string last = DueDate(kNewYear, minute);
    int days = 0;
    for (time_t now = kNewYear; now < kNewYear + 365 * kDay + 600; now += 600) {
      if (!IsDue(now, minute, last)) continue;
      ASSERT_GT(DueDate(now, minute), last);
      last = DueDate(now, minute);
      tm local{};
      localtime_r(&now, &local);
      ASSERT_EQ(local.tm_hour * 60 + local.tm_min, minute == 150 && last == "2026-03-29" ? 180 : minute) << last;
      ++days;
    }
    EXPECT_EQ(days, 365);
  }
  EXPECT_TRUE(IsDue(kNewYear, 120, "2031-05-05"));
}

class Nights : public InZone {
 protected:
  Nights() { Enter("UTC"); }

  // The type of the last event that the tick raised, if any.
  std::string Tick(double days) {
    rig_.Settle();
    const uint64_t before = rig_.writer().log().published();
    nightly_.Tick(kNewYear + static_cast<time_t>(days * kDay));
    const auto events = rig_.writer().log().Replay(before + 1, 100);
    return events.empty() ? "" : events.back().type();
  }

  std::string Latest() const { return fs::read_symlink(config_.snapshots / Rig::kStudy / "latest"); }

  TemporaryFolder folder_;
  Configuration config_ = ReadConfiguration(
      {.assignments = {"data=" + folder_.path().string(), "snapshot.keep=2", "compare.pairs=['a,b']"}});
  Rig rig_;
  LiveConfiguration live_{config_};
  Nightly nightly_{live_, rig_.store(), rig_.writer()};
};

TEST_F(Nights, AreCaughtUpSkippedWhenNothingChangedAndThinnedOut) {
  rig_.Add(PeakListOf("a", {1000}));
  EXPECT_EQ(Tick(0.5), "");
  EXPECT_EQ(Tick(1.05), "");
  EXPECT_EQ(Tick(1.1), "snapshot.written");
  EXPECT_EQ(Tick(2.1), "");
  EXPECT_EQ(Latest(), "2026-01-02");
  for (const double days : {9.6, 10.1}) {
    rig_.Add(PeakListOf(std::to_string(days), {1000}));
    EXPECT_EQ(Tick(days), "snapshot.written");
  }
  EXPECT_EQ(Latest(), "2026-01-11");
  EXPECT_EQ(NightlySnapshots(config_, Rig::kStudy).front().filename(), "2026-01-10");
}

TEST_F(Nights, AFailureRaisesAnEventLeavesTheLastGoodOneAndIsTriedAgain) {
  Tick(0.5);
  Tick(1.1);
  rig_.Add(PeakListOf("a", {1000}));
  const fs::path obstacle = config_.snapshots / Rig::kStudy / "2026-01-03";
  std::ofstream(obstacle) << "in the way";
  EXPECT_EQ(Tick(2.1), "snapshot.failed");
  EXPECT_EQ(Latest(), "2026-01-02");
  fs::remove(obstacle);
  EXPECT_EQ(Tick(2.101), "");
  EXPECT_EQ(Tick(2.2), "snapshot.written");
}

TEST_F(Nights, HoldTheConfiguredComparisons) {
  Tick(0.5);
  v1::Sheet sheet;
  for (const char* column : {"file", "sample", "group"}) sheet.add_columns(column);
  for (const char* name : {"a", "b"}) {
    rig_.Add(PeakListOf(name, {1000}));
    v1::Sheet::Row& row = *sheet.add_rows();
    for (int i = 0; i < 3; ++i) row.add_cells(name);
  }
  rig_.Run(command::SetSheet{sheet});
  Tick(1.1);
  EXPECT_TRUE(fs::exists(config_.snapshots / Rig::kStudy / "latest/compare-group-a-b/report.html"));
}

TEST(FolderName, NeverLeavesItsFolder) {
  EXPECT_EQ(FolderName("../a b"), "%2E%2E%2Fa%20b");
  EXPECT_LT(FolderName(std::string(200, '/')).size(), 255U);
}

}  // namespace
}  // namespace peakd::test
