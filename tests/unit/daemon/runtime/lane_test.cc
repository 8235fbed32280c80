#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <future>
#include <latch>
#include <numeric>

#include "daemon/runtime/lane.h"
#include "daemon/runtime/scheduler.h"

namespace peakd::test {
namespace {

TEST(Lane, OneWideKeepsTheOrderAndGoesOnAfterAnException) {
  Scheduler scheduler;
  std::vector<int> seen;
  std::latch ended(1);
  Lane lane(scheduler, Priority::kForeground);
  lane.Post([] { throw std::runtime_error("expected by the test"); });
  for (int i = 0; i < 1000; ++i) lane.Post([&, i] { seen.push_back(i); });
  lane.Post([&] { ended.count_down(); });
  ended.wait();
  std::vector<int> expected(1000);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(seen, expected);
}

TEST(Lane, TasksThatBlockFillOnlyTheirOwnWidthAndHoldUpNoOtherLane) {
  constexpr int kWidth = 12;
  Scheduler scheduler;
  std::atomic<int> begun = 0;
  std::latch full(kWidth);
  std::latch release(1);
  std::promise<int> seen;
  Lane blocked(scheduler, Priority::kForeground, kWidth);
  Lane other(scheduler, Priority::kForeground);
  for (int i = 0; i < 2 * kWidth; ++i) {
    blocked.Post([&] {
      if (++begun <= kWidth) full.count_down();
      release.wait();
    });
  }
  full.wait();
  other.Post([&] { seen.set_value(begun); });
  EXPECT_EQ(seen.get_future().get(), kWidth);
  release.count_down();
}

TEST(Lane, ClosingWaitsForWhatRunsAndDropsTheRest) {
  Scheduler scheduler;
  std::latch begun(1);
  bool ended = false;
  const auto dropped = std::make_shared<bool>(true);
  Lane lane(scheduler, Priority::kForeground);
  lane.Post([&] {
    begun.count_down();
    while (!lane.stop_token().stop_requested()) std::this_thread::yield();
    ended = true;
  });
  lane.Post([dropped] { *dropped = false; });
  begun.wait();
  lane.Close();
  lane.Post([dropped] { *dropped = false; });
  EXPECT_TRUE(ended && *dropped);
  EXPECT_EQ(dropped.use_count(), 1);
}

TEST(Lane, APollEndsWhenItsTaskSaysSoAndALaterTimerDoesNotDelayIt) {
  Scheduler scheduler;
  std::latch polled(3);
  int polls = 0;
  Lane lane(scheduler, Priority::kForeground);
  lane.PostAfter(std::chrono::hours(1), [&] { polls = -1; });
  lane.Poll(std::chrono::milliseconds(1), [&] {
    const bool again = ++polls < 3;
    polled.count_down();
    return again;
  });
  polled.wait();
  lane.Close();
  EXPECT_EQ(polls, 3);
}

TEST(Lane, ForegroundWorkThatTheBackgroundPostsKeepsItsPriority) {
  constexpr int kTasks = 8;
  const int own = getpriority(PRIO_PROCESS, gettid());
  Scheduler scheduler;
  std::latch all(kTasks + 1);
  std::atomic<int> lowered = 0;
  std::atomic<int> background_niceness = 0;
  Lane foreground(scheduler, Priority::kForeground, kTasks);
  Lane background(scheduler, Priority::kBackground);
  background.Post([&] {
    background_niceness = getpriority(PRIO_PROCESS, gettid());
    for (int i = 0; i < kTasks; ++i) {
      foreground.Post([&] {
        lowered += getpriority(PRIO_PROCESS, gettid()) != own ? 1 : 0;
        all.arrive_and_wait();
      });
    }
  });
  all.arrive_and_wait();
  EXPECT_EQ(lowered, 0);
  EXPECT_EQ(background_niceness, std::max(own, 5));
}

}  // namespace
}  // namespace peakd::test
