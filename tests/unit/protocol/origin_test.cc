#include <gtest/gtest.h>

#include "protocol/origin.h"

namespace peakd::test {
namespace {

TEST(Origin, OnlyATrailingNumberIsAPartAndEveryTextComesBackTheSame) {
  EXPECT_EQ(Origin::Parse("/plate #2/run.mzML#12").path, "/plate #2/run.mzML");
  EXPECT_EQ(Origin::Parse("/plate #2/run.mzML#12").part, 12U);
  for (const char* whole :
       {"", "#", "/plate #2/a.txt", "a#", "a#0", "a#07", "a#-1", "a#1.5", "a#99999999999999999999"}) {
    EXPECT_EQ(Origin::Parse(whole).part, 0U) << whole;
    EXPECT_EQ(Origin::Parse(whole).Text(), whole);
  }
}

TEST(Origin, ALabelGoesInFrontAndKeepsThePart) {
  const Origin plain = Origin::Parse(R"(D:\data\a.ser#3)");
  EXPECT_EQ(plain.Labelled("site").Text(), R"(site:D:\data\a.ser#3)");
  EXPECT_TRUE(plain.Labelled("a").Labelled("b").IsLabelled(plain));
  EXPECT_FALSE(plain.IsLabelled(plain));
  EXPECT_FALSE(plain.Labelled("a").IsLabelled({plain.path, 4}));
}

}  // namespace
}  // namespace peakd::test
