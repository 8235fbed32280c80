#include "daemon/pipeline/settings.h"

#include <gtest/gtest.h>

#include "protocol/errors.h"

namespace peakd::test {
namespace {

TEST(Settings, AutoIsTheDefaultAndNoneIsZeroOrNoLimitOrAFault) {
  SettingsReader settings({{"compare.permutations", {"auto"}},
                           {"smoothing.widths", {"none"}},
                           {"snapshot.keep", {"None"}},
                           {"queue.megabytes", {"none"}}});
  EXPECT_EQ(settings.Integer("compare.permutations", 1, 100000),
            SettingsReader(Settings()).Integer("compare.permutations", 1, 100000));
  EXPECT_EQ(settings.Number("smoothing.widths", 0, 4), 0);
  EXPECT_EQ(settings.Integer("snapshot.keep", 1, INT32_MAX), std::nullopt);
  EXPECT_NO_THROW(settings.Finish());
  settings.Integer("queue.megabytes", 1, 1024);
  EXPECT_THROW(settings.Finish(), UsageError);
}

}  // namespace
}  // namespace peakd::test
