#include <fmt/format.h>
#include <gmock/gmock.h>

#include "daemon/settings/settings.h"
#include "daemon/settings/study_rules.h"
#include "daemon/study/actions.h"
#include "daemon/study/catch_up.h"
#include "daemon/study/command.h"
#include "daemon/study/event_log.h"
#include "daemon/study/study.h"
#include "daemon/study/study_view.h"
#include "daemon/study/study_writer.h"
#include "daemon/upkeep/verification.h"
#include "tests/support/processing.h"
#include "tests/support/rig.h"

namespace peakd::test {
namespace {

// Lists from a Fourier-transform instrument call for a far narrower tolerance, at which their two masses part.
RawAcquisition ClosePair(int number, bool fourier_transform) {
  RawAcquisition list = PeakListOf(fmt::format("list{}", number), {number % 2 == 0 ? 1000 : 1000.05, 2000.0 + number});
  list.header.mutable_table()->set_fourier_transform(fourier_transform);
  return list;
}

// Its tolerance goes by majority, and nothing else makes its columns outdated.
std::vector<std::string> ClassicMethod() {
  return {"isotopes.method=none", "matrix.method=classic", "matrix.alignment=none"};
}

TEST(StudyWriter, ViewsAndTheirStatusAreThereWhileTheWriterIsBusy) {
  Rig rig;
  rig.Add(PeakListOf("a", {1000}));
  rig.Settle();
  rig.WhileWriterIsHeld([&] {
    EXPECT_EQ(rig.writer().views().States().at(0)->status.accepted(), 1U);
    EXPECT_EQ(rig.writer().views().Settled(Rig::kStudy).Find("a").id(), 1U);
    EXPECT_GT(rig.writer().BusyFor().count(), 0);
  });
}

TEST(StudyWriter, ALargeStudyThatIsRegroupedWhileSpectraArriveEqualsOneThatNeverWas) {
  Rig rig(ClassicMethod());
  Rig plain(ClassicMethod());
  for (int i = 0; i < 140; ++i) rig.Add(ClosePair(i, i >= 50));
  for (int i = 140; i-- > 0;) plain.Add(ClosePair(i, i >= 50));
  EXPECT_EQ(rig.Values(), plain.Values());
  EXPECT_EQ(rig.View().features.size(), 142U);
  EXPECT_EQ(std::ranges::count(rig.writer().log().Replay(1, 1000), "study.regrouped", &v1::Event::type), 1);
  EXPECT_THAT(Verify(rig.store()).faults(), testing::IsEmpty());
}

// A study without a writer, so that the test decides when it catches up.
class Regrouping : public testing::Test {
 protected:
  explicit Regrouping(const std::vector<std::string>& method = ClassicMethod()) : rig_(method) {
    for (int i = 0; i < 40; ++i) rig_.Add(ClosePair(i, i >= 20));
    rig_.Settle();
    rig_.Stop();
    store_.emplace(rig_.folder());
    log_.emplace(*store_, nullptr);
    Load();
  }

  void Load() { study_.emplace(*store_, *log_, store_->Require(keys::Study(1)), std::make_shared<StudyRules>()); }
  Outcome Run(Command command) { return study_->Apply(command); }
  void Exclude(int number, bool excluded) {
    const StudyView view(study_->State(), store_->AsOfNow(), 0);
    Run(command::SetExcluded{view.Find(fmt::format("list{}", number)), excluded});
  }
  Command Rebuild() {
    Command install;
    CatchUp(study_->State()->edition, store_->AsOfNow(), [&](Command command) { install = std::move(command); }, {});
    return install;
  }
  bool settled() const { return study_->State()->edition.settled(); }

  Rig rig_;
  std::optional<Store> store_;
  std::optional<EventLog> log_;
  std::optional<Study> study_;
};

// The study starts in a tie, which goes to the narrow tolerance.
TEST_F(Regrouping, ColumnsFromAViewTakeUpTheChangesSince) {
  Exclude(39, true);
  ASSERT_FALSE(settled());
  Exclude(38, true);
  Command install = Rebuild();
  Exclude(37, true);
  Exclude(0, true);
  EXPECT_FALSE(Run(std::move(install)).stale);
  EXPECT_TRUE(settled());
  EXPECT_EQ(study_->State()->status.features(), 37U);
  EXPECT_THAT(Verify(*store_).faults(), testing::IsEmpty());
}

TEST_F(Regrouping, ColumnsForAToleranceThatHasPassedAreRefused) {
  Exclude(39, true);
  Command install = Rebuild();
  Exclude(39, false);
  EXPECT_TRUE(Run(std::move(install)).stale);
  EXPECT_FALSE(settled());
}

TEST_F(Regrouping, ARestartKnowsThatTheColumnsAreOutdated) {
  Exclude(39, true);
  Load();
  ASSERT_FALSE(settled());
  Run(Rebuild());
  EXPECT_EQ(study_->State()->status.features(), 40U);
}

TEST_F(Regrouping, FeaturesFromBeforeItAreNotFrozen) {
  const StoredEdition before = study_->State()->edition.stored;
  Exclude(39, true);
  EXPECT_TRUE(Run(command::Freeze{{}, std::pair(before.number(), before.membership())}).stale);
  EXPECT_FALSE(study_->State()->status.frozen());
}

TEST(StudyWriter, AStopDoesNotWaitForRecalibrationAndTheNextStartEndsIt) {
  const std::vector<std::string> method = {"calibration.reference=ref", "matrix.tolerance=5ppm"};
  const auto measure = [](Rig& rig) {
    rig.Add(PeakListOf("early", {900.09, 1200.12, 1700.17, 2300.23}));
    rig.Add(PeakListOf("ref", {900, 1200, 1700, 2300}));
    rig.Add(PeakListOf("late", {899.91, 1199.88, 1699.83, 2299.77}));
  };
  Rig rig(method);
  Rig plain(method);
  rig.Settle();
  rig.writer().StopCatchingUp();
  measure(rig);
  while (rig.pipeline().fault().empty()) std::this_thread::yield();
  EXPECT_THROW(rig.writer().views().Settled(Rig::kStudy), Error);
  rig.Restart();
  measure(plain);
  EXPECT_EQ(rig.Values(), plain.Values());
  EXPECT_EQ(rig.Values().counts.size(), 3U);
}

TEST(StudyWriter, AStudyThatIsHeldUpLeavesHalfOfTheQueueToOthers) {
  Rig rig({"calibration.reference=ref"});
  rig.Settle();
  rig.writer().StopCatchingUp();
  rig.Add(PeakListOf("ref", {900, 1200, 1700, 2300}));
  ASSERT_TRUE(rig.pipeline().WaitUntilIdle(std::chrono::minutes(1)));
  const size_t third = PipelineOptions().queue_bytes / 3;
  const ByteBudget::Lease first = rig.pipeline().Reserve(Rig::kStudy, third, false);
  EXPECT_THROW(rig.pipeline().Reserve(Rig::kStudy, third, false), Busy);
  EXPECT_NO_THROW(rig.pipeline().Reserve("other", third, false));
}

// Every spectrum of so small a study is an anchor.
class Unsettling : public Regrouping {
 protected:
  Unsettling() : Regrouping(std::vector<std::string>{"isotopes.method=none", "matrix.tolerance=3ppm"}) {}

  std::vector<Feature> Features(bool exact) {
    StudyView view(study_->State(), store_->AsOfNow(), 0);
    view.exact = exact;
    return PlacementOf(view)->features;
  }
};

TEST_F(Unsettling, ColumnsFollowTheSpectraAndKeepTheirIdsUntilTheyHaveCaughtUp) {
  Exclude(0, true);
  ASSERT_FALSE(settled());
  Command install = Rebuild();
  Exclude(1, true);
  Exclude(0, false);
  const std::vector<Feature> live = Features(false);
  const std::vector<Feature> exact = Features(true);
  EXPECT_EQ(live.size(), 41U);
  EXPECT_FALSE(Run(std::move(install)).stale);
  EXPECT_EQ(Features(false), live);
  ASSERT_FALSE(settled());
  Run(Rebuild());
  EXPECT_TRUE(settled());
  EXPECT_EQ(Features(false), exact);
  EXPECT_THAT(Verify(*store_).faults(), testing::IsEmpty());
}

TEST(StudyWriter, WhatUsersChangeDuringReprocessingReachesTheNewEdition) {
  const std::vector<std::string> method = {"isotopes.method=none", "peaks.min_mz=1500"};
  Rig rig;
  Rig fresh(method);
  for (int i = 0; i < 200; ++i) rig.Add(ClosePair(i, false));
  for (int i = 1; i < 200; ++i) fresh.Add(ClosePair(i, false));
  fresh.Exclude("list1", true);
  rig.Settle();
  rig.reprocessor().Begin(Rig::kStudy, Complete(SettingsFrom(method)));
  rig.Remove("list0");
  SetExcluded(rig.writer(), Rig::kStudy, "list1", true, "");
  EXPECT_EQ(rig.Values(), fresh.Values());
}

}  // namespace
}  // namespace peakd::test
