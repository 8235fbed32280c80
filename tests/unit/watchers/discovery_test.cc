// Which things in a tree are acquisitions, and what they are called.
#include "watchers/discovery.h"

#include <gmock/gmock.h>

#include "tests/unit/scratch_files.h"

namespace peakd::discovery_test {
namespace {

namespace fs = std::filesystem;
using Layout = Candidate::Layout;
using testing::ElementsAre;
using testing::Key;
using testing::Pair;

class Discovering : public testing::Test {
 protected:
  void Make(std::initializer_list<const char*> names) const {
    for (const char* name : names) files_.Write(name, "x");
  }

  std::vector<std::pair<std::string, Layout>> Found(const DiscoveryOptions& options = {}) const {
    std::vector<std::pair<std::string, Layout>> found;
    for (const Candidate& candidate : FindCandidates(files_.root(), options))
      found.emplace_back(candidate.path.lexically_relative(files_.root()).string(), candidate.layout);
    return found;
  }

  ScratchFiles files_;
};

TEST_F(Discovering, AFolderWithSamplesIsOneCandidateAndItsExportsAreNone) {
  Make({"s/0_A1/1/1SRef/fid", "s/0_A1/1/1SRef/pdata/1/peaklist.xml", "s/0_A1/export.txt", "t.d/ser",
        "t.d/x.m/apexAcquisition.method", "t.mzML", "u.mzML"});
  EXPECT_THAT(Found(), ElementsAre(Pair("s/0_A1/1/1SRef", Layout::kBruker), Pair("t.d", Layout::kBruker),
                                   Pair("u.mzML", Layout::kFile)));
}

TEST_F(Discovering, AClosedFolderIsOneCandidateUnlessItHoldsAnExport) {
  Make({"a.d/AcqData/MSScan.bin", "b.d/analysis.tdf", "c.raw/_HEADER.TXT", "d.d/analysis.baf", "d.d/d.mzML"});
  EXPECT_THAT(Found({.closed = DiscoveryOptions::Closed::kOnly}),
              ElementsAre(Pair("a.d", Layout::kClosed), Pair("b.d", Layout::kClosed), Pair("c.raw", Layout::kClosed)));
  EXPECT_THAT(Found({.closed = DiscoveryOptions::Closed::kNot}), testing::Contains(Pair("d.d/d.mzML", Layout::kFile)));
}

TEST_F(Discovering, LeavesOutTemporaryFilesSnapshotsAndLinksThatLeadBack) {
  Make({"a/kept.txt", "a/.hidden.txt", "a/b.mzML.part", "a/~$c.csv", "out/manifest.json", "out/features.tsv"});
  fs::create_directory_symlink(files_.root(), files_.root() / "a/loop");
  fs::create_symlink("kept.txt", files_.root() / "a/twin.txt");
  fs::create_symlink("nowhere", files_.root() / "a/broken.txt");
  EXPECT_THAT(Found(), ElementsAre(Key("a/kept.txt")));
}

TEST_F(Discovering, ExclusionOutranksInclusion) {
  Make({"a.txt", "b.csv", "blanks/c.txt"});
  EXPECT_THAT(Found({.include = {"*.txt"}, .exclude = {"blanks"}}), ElementsAre(Key("a.txt")));
}

TEST_F(Discovering, TheRunsOfASpotAreJoinedInTheOrderOfTheirNumbers) {
  Make({"s/0_A1/10/1SLin/fid", "s/0_A1/9/1SLin/fid"});
  EXPECT_THAT(Found({.join_runs = true}), ElementsAre(Pair("s/0_A1", Layout::kRuns)));
  const fs::path spot = files_.root() / "s/0_A1";
  EXPECT_THAT(RunsOf(spot), ElementsAre(spot / "9/1SLin", spot / "10/1SLin"));
}

TEST_F(Discovering, ANamedFidStandsForItsFolderAndKeepsItsSample) {
  Make({"serum/0_m19/1/1SLin/fid"});
  const v1::Acquisition names = NamesOf(FindCandidates(files_.root() / "serum/0_m19/1/1SLin/fid", {}).at(0));
  EXPECT_EQ(names.source(), "serum/0_m19/1/1SLin");
  EXPECT_EQ(names.sample(), "serum");
  EXPECT_EQ(names.spot(), "M19");
  EXPECT_THROW(FindCandidates(files_.root() / "missing", {}), InputError);
}

}  // namespace
}  // namespace peakd::discovery_test
