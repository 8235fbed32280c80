#include <gmock/gmock.h>

#include "protocol/assignments.h"
#include "protocol/errors.h"
#include "protocol/text.h"
#include "protocol/tsv.h"
#include "tests/support/processing.h"

namespace peakd {
namespace {

TEST(Validate, RefusesEachWayInWhichAHeaderCanLie) {
  const std::vector<std::function<void(RawAcquisition&)>> faults = {
      [](auto& a) { a.header.clear_source(); },
      [](auto& a) { a.header.set_source("two\nlines"); },
      [](auto& a) { a.header.clear_table(); },
      [](auto& a) { a.header.clear_encoding(); },
      [](auto& a) { a.header.set_points(uint64_t{1} << 62); },
      [](auto& a) { a.frame.pop_back(); },
      [](auto& a) { a.frame.replace(0, 8, 8, '\xFF'); },
      [](auto& a) { a.frame.replace(16, 4, 4, '\xFF'); },
      [](auto& a) { a.header.mutable_tof(), a.frame.resize(8); },
      [](auto& a) { a.header.mutable_fticr(), a.frame.resize(8); }};
  for (size_t i = 0; i < faults.size(); ++i) {
    RawAcquisition acquisition = test::PeakListOf("a", {1000, 2000});
    Validate(acquisition);
    faults[i](acquisition);
    EXPECT_THROW(Validate(acquisition), InputError) << i;
  }
}

TEST(Text, StrayBytesBecomePrintableAndLettersStay) {
  EXPECT_EQ(Printable("M\xC3\xBCller \xFC\t"), "M\xC3\xBCller \\xFC\\x09");
}

TEST(Text, ANumberIsNoExtension) {
  EXPECT_EQ(WithoutExtension("0.0001"), "0.0001");
  EXPECT_EQ(WithoutExtension("a.b/run.mzML.gz"), "a.b/run");
}

TEST(Tsv, TextThatWouldBreakARowIsQuoted) {
  EXPECT_EQ(TsvRows().Texts({"a\tb", "5\"", ""}).Number(NAN).Take(), "\"a\tb\"\t\"5\"\"\"\tNA\tNA");
}

TEST(Assignment, ListsMayHoldQuotedCommas) {
  EXPECT_THAT(ParseAssignment("Key = [1.5, 'a,b', \"c\"]").values(), testing::ElementsAre("1.5", "a,b", "c"));
  EXPECT_THROW(ParseAssignment("key"), UsageError);
}

}  // namespace
}  // namespace peakd
