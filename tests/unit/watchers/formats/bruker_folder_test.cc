// Flex and FT-ICR folders built by hand: the constants in force, and what is unfinished, foreign or unknown.
#include "watchers/formats/bruker_folder.h"

#include <gmock/gmock.h>

#include "tests/unit/scratch_files.h"
#include "tests/unit/watchers/formats/readings.h"

namespace peakd::bruker_folder_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

std::string Counts(const std::vector<int32_t>& counts) { return StoredBytes(counts); }

std::string Param(const std::string& name, const std::string& value) {
  return "<param name='" + name + "'><value>" + value + "</value></param>";
}

class BrukerReader : public testing::Test {
 protected:
  const RawAcquisition& Read() {
    readings_.clear();
    ReadBrukerFolder(FindBrukerFiles(files_.root()), context_, CollectInto(readings_));
    return readings_.at(0).acquisition;
  }

  const RawAcquisition& Flex(const std::string& more, const std::string& fid = Counts({1, 2, 3, 4})) {
    files_.Write("acqu", FlexAcqu(more));
    files_.Write("fid", fid);
    return Read();
  }

  const v1::Acquisition& Fticr(const std::string& more) {
    files_.Write("x.m/apexAcquisition.method", ApexMethod(more));
    files_.Write("fid", Counts({1, 2, 3, 4}));
    return Read().header;
  }

  ScratchFiles files_;
  ReadContext context_;
  std::vector<Reading> readings_;
};

TEST_F(BrukerReader, GivesTheSamplesConstantsAndLabelsOfAFlexFolder) {
  const RawAcquisition& read = Flex(
      "##$CMT1= <a=b 20\xB0>\r\n##$DW= 0,8\r\n##$AQOP_m= 1\r\n##$POLARI= 0\r\n##$PATCHNO= <M19>\r\n"
      "##$AQ_DATE= <2001-09-09T03:46:40.609+02:00>\r\n",
      Counts({7, -1, 871366, 0}));
  EXPECT_THAT(ValuesIn(read.Intensities<int32_t>()), ElementsAre(7, -1, 871366, 0));
  const v1::TofParameters& tof = read.header.tof();
  EXPECT_THAT((std::vector{tof.delay_ns(), tof.dwell_ns(), tof.ml1(), tof.ml2(), tof.ml3()}),
              ElementsAre(20000, 0.8, 1e6, 250, -0.05));
  EXPECT_TRUE(tof.reflector());
  EXPECT_EQ(read.header.polarity(), v1::POLARITY_NEGATIVE);
  EXPECT_EQ(read.header.spot(), "M19");
  EXPECT_EQ(read.header.acquired_ms(), 1'000'000'000'609);
}

TEST_F(BrukerReader, FollowsTheStatedByteOrder) {
  const std::string fid = StoredBytes<int32_t>({1, -2, 70000, 4}, std::endian::big);
  EXPECT_THAT(ValuesIn(Flex("##$BYTORDA= 1\n", fid).Intensities<int32_t>()), ElementsAre(1, -2, 70000, 4));
}

TEST_F(BrukerReader, TheFirstBlockOfNtbCalOutranksThePlainConstants) {
  // In a block, ML2 comes before ML1.
  const v1::TofParameters& tof = Flex(
                                     "##$NTBCal= <V3.0CCalibrator 12 V1.0CTOF2CalibrationConstants 20000.2 0.25 260 "
                                     "990000 -0.04 0.001 0.5 2 V3.0CTOFCalibrationConstants 1 1 1 1 1 2 >\n")
                                     .header.tof();
  EXPECT_THAT((std::vector{tof.delay_ns(), tof.dwell_ns(), tof.ml1(), tof.ml2(), tof.ml3(), tof.cubic(), tof.offset()}),
              ElementsAre(20000.2, 0.25, 990000, 260, -0.04, 0.001, 0.5));
}

TEST_F(BrukerReader, TheHighPrecisionCorrectionNeedsAnOrderAndAsManyTerms) {
  const std::string hpc =
      "##$HPClUse= yes\n##$HPClBLo= 700\n##$HPClBHi= 3000\n##$HPCStr= <V1.0VectorDouble 2 0.5 -2e-004 c2 9>\n";
  EXPECT_THAT(Flex(hpc + "##$HPClOrd= 1\n").header.tof().hpc(), ElementsAre(0.5, -2e-4));
  EXPECT_THAT(Flex(hpc + "##$HPClOrd= 0\n").header.tof().hpc(), IsEmpty());
  EXPECT_THROW(Flex(hpc + "##$HPClOrd= 2\n"), InputError);
}

TEST_F(BrukerReader, RefusesWhatWouldGiveWrongMasses) {
  EXPECT_THAT([&] { Flex("##$NTBCal= <V9.0CNewCalibrationConstants 1 2 3 4 5>\n"); },
              ThrowsMessage<InputError>(HasSubstr("V9.0CNewCalibrationConstants")));
  EXPECT_THAT([&] { Flex("##$ML1= fast\n"); }, ThrowsMessage<InputError>(HasSubstr("ML1 in acqu")));
  EXPECT_THROW(Flex("##$SPType= 2\n"), PassedOver);
  for (const std::string points : {"0", "-4", "4.5", "1e12"})
    EXPECT_THAT([&] { Flex("##$TD= " + points + "\n"); }, ThrowsMessage<InputError>(HasSubstr("peakd takes 1 to")));
}

TEST_F(BrukerReader, PassesOverNmr) {
  files_.Write("acqus", "##$NUC1= <1H>\n##$SW_h= 8000\n##$TD= 4\n");
  files_.Write("fid", Counts({1, 2, 3, 4}));
  EXPECT_THROW(Read(), PassedOver);
}

TEST_F(BrukerReader, ParametersThatAreCutAnywhereAreUnfinished) {
  files_.Write("fid", Counts({1, 2, 3, 4}));
  const std::string whole = FlexAcqu("##$CMT1= <two\nlines>\n");
  for (size_t size = 0; size <= whole.rfind('='); ++size) {
    files_.Write("acqu", whole.substr(0, size));
    EXPECT_THROW(Read(), IncompleteInput) << size;
  }
}

TEST_F(BrukerReader, AFidMustHoldExactlyTdSamples) {
  EXPECT_THAT([&] { Flex("", Counts({1, 2, 3})); }, ThrowsMessage<IncompleteInput>(HasSubstr("12 of 16 bytes")));
  EXPECT_THROW(Flex("", Counts({1, 2, 3, 4, 5})), IncompleteInput);
}

TEST_F(BrukerReader, ZerosAtTheEndAreWaitedOutAndThenWarnedOf) {
  std::vector<int32_t> counts(200);
  std::fill_n(counts.begin(), 100, 9);
  context_.settled = false;
  EXPECT_THROW(Flex("##$TD= 200\n", Counts(counts)), IncompleteInput);
  context_.settled = true;
  EXPECT_THAT(Read().header.warnings(), ElementsAre(HasSubstr("ends in zeros")));
  // As from a thresholded detector, which leaves such runs everywhere.
  std::fill_n(counts.begin() + 10, 80, 0);
  context_.settled = false;
  EXPECT_THAT(Flex("##$TD= 200\n", Counts(counts)).header.warnings(), IsEmpty());
}

TEST_F(BrukerReader, ChoosesTheFticrFormulaAndWarnsWhereItIsAGuess) {
  constexpr auto kTwo = v1::FticrParameters::FORMULA_TWO_TERM;
  constexpr auto kThree = v1::FticrParameters::FORMULA_THREE_TERM;
  const auto choice = [&](const std::string& more) {
    const v1::Acquisition& header = Fticr(more);
    return std::pair(header.fticr().formula(), header.warnings_size());
  };
  const std::string ml3 = Param("ML3", "7489.93");
  EXPECT_EQ(choice(Param("Calmet", "5")), std::pair(kTwo, 0));
  EXPECT_EQ(choice(ml3 + Param("Calmet", "5")), std::pair(kThree, 0));
  EXPECT_EQ(choice(ml3 + Param("Calmet", "4") + Param("ML2", "-19.8")), std::pair(kThree, 1));
  EXPECT_EQ(choice(ml3 + Param("Calmet", "4")), std::pair(kTwo, 1));
  context_.options.set_fticr_formula("three-term");
  EXPECT_EQ(choice(ml3 + Param("Calmet", "4")), std::pair(kThree, 0));
}

TEST_F(BrukerReader, RefusesNarrowbandData) {
  EXPECT_THAT([&] { Fticr(Param("AQ_mod", "2")); }, ThrowsMessage<InputError>(HasSubstr("narrowband")));
}

TEST_F(BrukerReader, GivesTheWholeRecordsOfASerBeforeReportingTheLast) {
  files_.Write("x.m/apexAcquisition.method", ApexMethod());
  files_.Write("ser", Counts({1, 2, 3, 4, 5, 6, 7, 8, 9}));
  EXPECT_THAT([&] { Read(); }, ThrowsMessage<IncompleteInput>(HasSubstr("record 3 of ser holds 4 of 16")));
  ASSERT_EQ(readings_.size(), 2U);
  EXPECT_EQ(readings_[1].part, 2U);
  EXPECT_THAT(ValuesIn(readings_[1].acquisition.Intensities<int32_t>()), ElementsAre(5, 6, 7, 8));
}

TEST_F(BrukerReader, ASerThatHasOnlyGrownIsNotReadFromItsStart) {
  files_.Write("x.m/apexAcquisition.method", ApexMethod());
  files_.Write("ser", Counts(std::vector<int32_t>(24, 1)));
  context_.parts_taken = 4;
  const auto parts = [&](bool known) {
    std::vector<size_t> given;
    ReadBrukerFolder(FindBrukerFiles(files_.root()), context_, [&](const Reading& reading) {
      given.push_back(reading.part);
      return known;
    });
    return given;
  };
  EXPECT_THAT(parts(true), ElementsAre(1, 4, 5, 6));
  EXPECT_THAT(parts(false), testing::IsSupersetOf({1U, 2U, 3U, 4U, 5U, 6U}));
}

}  // namespace
}  // namespace peakd::bruker_folder_test
