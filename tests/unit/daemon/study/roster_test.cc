#include <gmock/gmock.h>

#include "daemon/study/roster.h"
#include "daemon/study/sample_assigner.h"
#include "protocol/errors.h"
#include "watchers/tables/sample_sheet.h"

namespace peakd {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

v1::Acquisition Named(const std::string& source, const std::string& sample = "default") {
  v1::Acquisition acquisition;
  acquisition.set_source(source);
  acquisition.set_origin("/mnt/A1/plate7/" + source);
  acquisition.set_sample(sample);
  return acquisition;
}

std::string SampleOf(const std::string& file, const std::string& source) {
  return SampleAssigner(ParseSampleSheet("file\tsample\n" + file + "\tmatched\n"), "").Assign(Named(source)).sample;
}

TEST(SampleAssigner, ASheetNamesFilesByNamePathOrGlob) {
  for (const char* file : {"0_A1", "s1", "s1/0_A1", "./s1/0_A1/", "plate7/s1/0_A1/1/1SLin/fid", R"(s1\0_A1\1)",
                           "S1/0_a1", "*/0_A1/*", "s?", "plate7/s*"}) {
    EXPECT_EQ(SampleOf(file, "s1/0_A1/1/1SLin"), "matched") << file;
  }
  for (const char* file : {"run (1).txt", "run (1)", "dir/run (1).txt", "*.txt"})
    EXPECT_EQ(SampleOf(file, "dir/run (1).txt"), "matched") << file;
}

TEST(SampleAssigner, ASharedPrefixOrAFolderAboveTheInputIsNoMatch) {
  for (const char* file : {"0_A1", "s", "A1", "*A1", "mnt", "other/s1"})
    EXPECT_EQ(SampleOf(file, "s1/0_A10/1/1SLin"), "default") << file;
  EXPECT_EQ(SampleOf("0", "0.0001"), "default");
}

TEST(SampleAssigner, TheMostSpecificRowWinsAndRivalGlobsAreAConflict) {
  const SampleAssigner assigner(ParseSampleSheet("file,sample\ns1,folder\ns1/0_A2,spot\nt*,first\n*2,second\n"), "");
  EXPECT_EQ(assigner.Assign(Named("s1/0_A1/1/1SLin")).sample, "folder");
  EXPECT_EQ(assigner.Assign(Named("s1/0_A2/1/1SLin")).sample, "spot");
  EXPECT_THAT(assigner.Assign(Named("t2")).conflict, HasSubstr("lines 4 and 5"));
}

TEST(SampleAssigner, ASheetThatContradictsItselfIsRefused) {
  EXPECT_THROW(SampleAssigner(ParseSampleSheet("file,sample\na,x\na,y\n"), ""), InputError);
  EXPECT_THROW(SampleAssigner(ParseSampleSheet("file,sample,group\na,x,1\nb,x,2\n"), ""), InputError);
}

TEST(SampleAssigner, APatternGivesSampleGroupAndMetadata) {
  const SampleAssignment folders = SampleAssigner({}, "{group}/{sample}").Assign(Named("s1/0_A1/1/1SLin"));
  EXPECT_EQ(folders.group + " " + folders.sample, "s1 0_A1");
  const SampleAssigner files(ParseSampleSheet("sample,age\np7,61\n"), "{group}_{sample}_{day}");
  const SampleAssignment file = files.Assign(Named("case_p7_3.txt"));
  EXPECT_EQ(file.sample, "p7");
  EXPECT_THAT(file.metadata, ElementsAre(std::pair("age", "61"), std::pair("day", "3")));
}

TEST(Roster, ReplicatesAreTheEarliestAndTooFewLeaveTheSampleOut) {
  std::vector<v1::Spectrum> spectra;
  for (const auto& [source, sample, time] :
       {std::tuple("a", "many", 3), {"b", "many", 2}, {"c", "many", 1}, {"d", "few", 1}}) {
    v1::Spectrum& spectrum = spectra.emplace_back();
    *spectrum.mutable_acquisition() = Named(source, sample);
    spectrum.mutable_acquisition()->set_acquired_ms(time);
    spectrum.set_state(v1::STATE_ACCEPTED);
  }
  const Roster roster = DrawUpRoster(spectra, SampleAssigner({}, ""), {.min_replicates = 2, .max_replicates = 2});
  ASSERT_EQ(roster.MatrixSamples().size(), 1U);
  EXPECT_THAT(roster.MatrixSamples()[0]->replicates, ElementsAre(2, 1));
  EXPECT_THAT(roster.entries[0].spectrum.reason(), HasSubstr("replicates.max"));
  EXPECT_THAT(roster.entries[3].spectrum.reason(), HasSubstr("replicates.min"));
}

}  // namespace
}  // namespace peakd
