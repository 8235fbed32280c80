#include <gtest/gtest.h>

#include "daemon/configuration/configuration.h"
#include "daemon/settings/catalogue.h"
#include "daemon/settings/setting.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/settings_reader.h"
#include "protocol/errors.h"

namespace peakd::test {
namespace {

TEST(Settings, AutoIsTheDefaultAndNoneIsZeroOrNoLimitOrAFault) {
  SettingsReader settings({{"compare.permutations", {"auto"}},
                           {"smoothing.widths", {"none"}},
                           {"snapshot.keep", {"None"}},
                           {"queue.megabytes", {"none"}}});
  EXPECT_EQ(settings.Get(setting::kComparePermutations), SettingsReader(Settings()).Get(setting::kComparePermutations));
  EXPECT_EQ(settings.Get(setting::kSmoothingWidths), 0);
  EXPECT_EQ(settings.Get(setting::kSnapshotKeep), std::nullopt);
  EXPECT_NO_THROW(settings.Finish());
  settings.Get(setting::kQueueMegabytes);
  EXPECT_THROW(settings.Finish(), UsageError);
}

TEST(Settings, EveryKeyIsDeclaredOnceWithHelpAndADefaultThatPassesItsOwnCheck) {
  std::set<std::string_view> keys;
  for (const SettingInfo* info : SettingCatalogue()) {
    EXPECT_TRUE(keys.insert(info->key).second) << info->key;
    EXPECT_FALSE(info->help.empty()) << info->key;
  }
  EXPECT_EQ(ReadConfiguration({}).faults, std::set<std::string>());
}

TEST(Settings, AFaultyValueReadsAsTheDefaultAndNamesItsRange) {
  SettingsReader settings(Settings{{"transform.zero_fill", {"17"}}});
  EXPECT_EQ(settings.Get(setting::kTransformZeroFill), 4);
  EXPECT_EQ(settings.faults(), std::set<std::string>{"transform.zero_fill: '17' is not a number from 1 to 16"});
}

}  // namespace
}  // namespace peakd::test
