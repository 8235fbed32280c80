// Search results built by hand: what each format says, the q-values that follow, and which run they are for.
#include <gmock/gmock.h>

#include "daemon/identify/imports.h"
#include "daemon/identify/result_files.h"
#include "tests/unit/scratch_files.h"

namespace peakd::results_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

class SearchResults : public testing::Test {
 protected:
  Hits Read(const std::string& text) const { return ReadResultFile(files_.Write("results", text)); }

  static std::string PepXml(const std::string& queries) {
    return "<msms_pipeline_analysis><msms_run_summary base_name='run1'>" + queries +
           "</msms_run_summary></msms_pipeline_analysis>";
  }

  static std::string Query(int charge, const std::string& hits) {
    return "<spectrum_query start_scan='7' retention_time_sec='61.5' precursor_neutral_mass='1000' assumed_charge='" +
           std::to_string(charge) + "'>" + hits + "</spectrum_query>";
  }

  static std::string SearchHit(const std::string& peptide, const std::string& expect, const std::string& more = "") {
    return "<search_hit hit_rank='1' protein='P1' protein_descr='Albumin' peptide='" + peptide + "'>" + more +
           "<search_score name='xcorr' value='9'/><search_score name='expect' value='" + expect + "'/></search_hit>";
  }

  ScratchFiles files_;
};

TEST_F(SearchResults, PepXmlGivesTheBestHitWithItsMassesAsShifts) {
  // Acetyl with the terminal hydrogen, and methionine (131.040485) with an oxygen.
  const std::string more =
      "<alternative_protein protein='P2'/><modification_info mod_nterm_mass='43.01839'>"
      "<mod_aminoacid_mass position='2' mass='147.0354'/></modification_info>";
  const Hits found = Read(PepXml(Query(2, SearchHit("AMDK", "1e-3", more) + SearchHit("GGGK", "1e-3"))));
  ASSERT_EQ(found.hits.size(), 1U);
  const Hit& hit = found.hits[0];
  EXPECT_EQ(hit.run, "run1");
  EXPECT_EQ(hit.peptide.Text(), "A[+42.0106]M[+15.9949]DK");
  EXPECT_NEAR(hit.precursor_mz, 501.007276, 1e-6);
  EXPECT_EQ(hit.scan, 7U);
  EXPECT_EQ(hit.time_s, 61.5);
  EXPECT_NEAR(hit.score.value_or(0), 3, 1e-12);
  EXPECT_THAT(hit.proteins, ElementsAre("P1", "P2"));
  EXPECT_EQ(found.descriptions.at("P1"), "Albumin");
}

TEST_F(SearchResults, ASpectrumThatWasSearchedAtSeveralChargesHasOneAnswer) {
  const Hits found = Read(PepXml(Query(1, SearchHit("AAK", "0.1")) + Query(2, SearchHit("CCK", "0.001")) +
                                 Query(3, SearchHit("DDK", "0.01"))));
  ASSERT_EQ(found.hits.size(), 1U);
  EXPECT_EQ(found.hits[0].peptide.sequence, "CCK");
  EXPECT_EQ(found.hits[0].charge, 2);
}

TEST_F(SearchResults, TandemPlacesModificationsWithinTheProtein) {
  const Hits found = Read(
      "<bioml label=\"models from 'run1.mgf'\"><group type='model' z='2' mh='1001.007276' rt='PT61.5S' expect='0.01'>"
      "<protein label='P1 Albumin'><domain start='40' seq='AMIK'><aa at='41' modified='15.9949'/></domain></protein>"
      "<protein label='P2'><domain start='7' seq='AMLK'><aa at='8' modified='15.9949'/></domain></protein>"
      "<protein label='P3'><domain start='1' seq='GGGK'/></protein>"
      "<group type='support'><note label='Description'>scan=7</note></group></group></bioml>");
  ASSERT_EQ(found.hits.size(), 1U);
  const Hit& hit = found.hits[0];
  EXPECT_EQ(hit.run, "run1.mgf");
  EXPECT_EQ(hit.peptide.Text(), "AM[+15.9949]IK");
  EXPECT_NEAR(hit.precursor_mz, 501.007276, 1e-6);
  EXPECT_EQ(hit.scan, 7U);
  EXPECT_EQ(hit.time_s, 61.5);
  EXPECT_THAT(hit.proteins, ElementsAre("P1", "P2"));
}

TEST_F(SearchResults, ATableMayUseASpreadsheetsHeadingsAndNumbers) {
  const Hits found =
      Read("Raw file;Sequence;Z;RT (min);Proteins;Reverse\nr1;ACDK;2+;1,5;\"P1; P2\";\nr1;KDCA;3;2;;+\n");
  ASSERT_EQ(found.hits.size(), 2U);
  EXPECT_EQ(found.hits[0].charge, 2);
  EXPECT_EQ(found.hits[0].time_s, 90);
  EXPECT_THAT(found.hits[0].proteins, ElementsAre("P1", "P2"));
  EXPECT_FALSE(found.hits[0].decoy);
  EXPECT_TRUE(found.hits[1].decoy);
}

TEST_F(SearchResults, BadResultsSayWhatIsWrong) {
  const auto refuses = [&](const std::string& text, const std::string& why) {
    EXPECT_THAT([&] { Read(text); }, ThrowsMessage<InputError>(HasSubstr(why)));
  };
  refuses(PepXml(Query(0, "")), "no charge");
  refuses(PepXml(Query(2, SearchHit("", "1"))), "is no peptide");
  refuses(PepXml(Query(2, SearchHit("AAK", "1", "<mod_aminoacid_mass position='4' mass='1'/>"))), "outside AAK");
  refuses(PepXml(Query(2, "<search_hit peptide='AAK'/>")), "no score");
  refuses("<bioml><group type='model' z='2'/></bioml>", "lists no peptides");
  refuses("<bioml><group", "stops short");
  refuses("peptide,rt\nAAK,1\n", "no column 'charge'");
  refuses("peptide,charge,rt\nAAK,2,1\nAAK,2.5,1\n", "line 3 has '2.5'");
  EXPECT_THROW(Read("<mzML/>"), NotAnAcquisition);
  EXPECT_THROW(Read(""), NotAnAcquisition);
}

TEST_F(SearchResults, QValuesCountEachPeptideOnceAndLeaveOutTheDecoys) {
  // Ten targets, a decoy, ten more targets: q is 0 and then 1/20. The repeats of the best must not lower that.
  std::vector<Hit> hits;
  for (size_t rank = 0; rank < 21; ++rank) {
    Hit& hit = hits.emplace_back();
    hit.peptide = Peptide(std::string(rank + 1, 'A'));
    hit.score = 100 - static_cast<double>(rank);
    hit.proteins = {"DECOY_P1"};
    if (rank != 10) hit.proteins.emplace_back("P1");
  }
  hits.insert(hits.end(), 5, Hit(hits[0]));
  v1::Identifications found;
  AddMatches(hits, false, found);
  ASSERT_EQ(found.matches_size(), 25);
  for (const v1::Match& match : found.matches()) {
    EXPECT_NEAR(match.q(), match.peptide().size() <= 10 ? 0 : 0.05, 1e-6) << match.peptide();
    EXPECT_THAT(match.proteins(), ElementsAre("P1"));
  }
}

TEST_F(SearchResults, ANameThatCouldMeanTwoRunsIsUsedForNeither) {
  files_.Write("ids.csv", "run,peptide,charge,rt\nC:\\data\\A.raw,AAK,2,60\nb,CCK,2,60\nlost,DDK,2,60\n");
  const std::vector<std::string> sources = {"x/a.mzML", "x/b.mzML", "y/b.mzML"};
  Imports imports;
  ASSERT_TRUE(imports.Refresh(files_.root(), ""));
  const v1::Identifications found = imports.For("x/a.mzML", sources, {}, [] { return RawAcquisition(); });
  ASSERT_EQ(found.matches_size(), 1);
  EXPECT_EQ(found.matches(0).peptide(), "AAK");
  EXPECT_THAT(imports.KeyFor("x/b.mzML", sources), IsEmpty());
  EXPECT_THAT(imports.Problems(sources), ElementsAre(HasSubstr("any of 2 runs"), HasSubstr("'lost'")));
}

TEST_F(SearchResults, AnEditChangesTheKeyOfItsOwnRunAlone) {
  const std::string table = "run,peptide,charge,rt\na,AAK,2,60\nb,CCK,2,60\n";
  const std::vector<std::string> sources = {"a.mzML", "b.mzML"};
  Imports imports;
  imports.Refresh(files_.Write("ids.csv", table), "");
  const std::string a = imports.KeyFor("a.mzML", sources);
  const std::string b = imports.KeyFor("b.mzML", sources);
  EXPECT_FALSE(imports.Refresh(files_.root() / "ids.csv", ""));
  EXPECT_TRUE(imports.Refresh(files_.Write("ids.csv", table + "b,DDK,2,70\n"), ""));
  EXPECT_EQ(imports.KeyFor("a.mzML", sources), a);
  EXPECT_NE(imports.KeyFor("b.mzML", sources), b);
}

}  // namespace
}  // namespace peakd::results_test
