#include "daemon/science/spectrum/isotopes.h"

#include <gtest/gtest.h>

#include "clients/peaksim/analytes.h"
#include "daemon/science/spectrum/averagine.h"
#include "daemon/science/spectrum/isotope_spacing.h"
#include "tests/support/processing.h"

namespace peakd::test {
namespace {

const IsotopeOptions kFticr{.max_charge = 20, .detection_snr = 6, .width_share = 0.25, .height_scatter = 0.06};

// Noise is 1, and peaks that coincide add up.
void Plant(std::vector<Peak>& peaks, const sim::Analyte& analyte, double height, double shift = 0) {
  for (const sim::Isotopologue& isotope : analyte.isotopes) {
    const auto own = static_cast<float>(height * isotope.share);
    const auto same =
        std::ranges::find_if(peaks, [&](const Peak& peak) { return std::abs(peak.mz - isotope.mz - shift) < 0.004; });
    if (same != peaks.end()) {
      same->snr = same->intensity += own;
    } else if (own > 6) {
      peaks.push_back({isotope.mz + shift, own, own, 0.012F});
    }
  }
  std::ranges::sort(peaks, {}, &Peak::mz);
}

TEST(Isotopes, SpacingMethodRemovesOnlyTheSecondPeakOfThePublishedExample) {
  std::vector<Peak> peaks = {{1300.529351, 100}, {1301.531681, 70}, {1302.525368, 30}};
  AssignIsotopesBySpacing(peaks, {});
  EXPECT_EQ(MassesOf(Monoisotopic(peaks)), (std::vector{1300.529351, 1302.525368}));
}

TEST(Isotopes, SpacingMethodEndsAClusterWhereIntensityRisesAgain) {
  std::vector<Peak> peaks = {{1000, 100}, {1001.0034, 50}, {1002.0068, 90}, {1003.0102, 40}};
  AssignIsotopesBySpacing(peaks, {});
  EXPECT_EQ(MassesOf(Monoisotopic(peaks)), (std::vector{1000.0, 1002.0068}));
}

TEST(Isotopes, SpacingMethodLearnsItsWindowFromTenGoodClusters) {
  std::vector<Peak> peaks;
  for (int i = 0; i < 12; ++i) peaks.insert(peaks.end(), {{1000.0 + 10 * i, 9}, {1001.008 + 10 * i, 5}});
  peaks.insert(peaks.end(), {{2000, 9}, {2001.0034, 5}});
  AssignIsotopesBySpacing(peaks, {});
  EXPECT_EQ(peaks[1].isotope, 1);
  EXPECT_EQ(peaks.back().isotope, 0);
}

TEST(Isotopes, AveragineIsCloseToARealPeptidesPattern) {
  const sim::Analyte peptide = sim::Peptide("DLYANTVLSGGTTMYPGIADR");
  const std::vector<double> pattern = AveraginePattern(peptide.mz());
  for (size_t k = 0; k < 5; ++k) EXPECT_NEAR(pattern[k], peptide.isotopes[k].share, 0.04);
}

TEST(Isotopes, EveryChargeIsRecognised) {
  sim::Random random(1);
  for (int charge = 1; charge <= 8; ++charge) {
    const sim::Analyte analyte = sim::RandomPeptide(700, 900, random, charge);
    std::vector<Peak> peaks;
    Plant(peaks, analyte, 2000);
    AssignIsotopes(peaks, kFticr);
    const auto mono = Monoisotopic(peaks);
    ASSERT_EQ(mono.size(), 1U) << charge;
    EXPECT_EQ(mono[0].mz, analyte.mz());
    EXPECT_EQ(mono[0].charge, charge);
  }
}

TEST(Isotopes, ClustersThatSharePeaksAreSeparatedWithTheirOwnHeights) {
  const sim::Analyte analyte = sim::Peptide("SYELPDGQVITIGNER");
  for (const int apart : {1, 2, 3}) {
    std::vector<Peak> peaks;
    Plant(peaks, analyte, 1000);
    Plant(peaks, analyte, 700, apart * kIsotopeSpacing);
    AssignIsotopes(peaks, kFticr);
    const auto mono = Monoisotopic(peaks);
    ASSERT_EQ(mono.size(), 2U) << apart;
    EXPECT_NEAR(mono[1].intensity, 700, 80) << apart;
  }
}

TEST(Isotopes, InterleavedChargesAreSeparated) {
  const sim::Analyte single = sim::Peptide("AVFPSIVGRPR");
  const sim::Analyte triple = sim::Peptide("TTGIVMDSGDGVTHTVPIYEGYALPHAILR", 3);
  std::vector<Peak> peaks;
  Plant(peaks, single, 1000);
  Plant(peaks, triple, 800, single.mz() - triple.mz() + 0.15);
  AssignIsotopes(peaks, kFticr);
  const auto mono = Monoisotopic(peaks);
  ASSERT_EQ(mono.size(), 2U);
  EXPECT_EQ(mono[0].charge, 1);
  EXPECT_EQ(mono[1].charge, 3);
}

TEST(Isotopes, AProteinWhoseFirstPeakIsUnseenGetsNoFalseMonoisotopicMass) {
  sim::Random random(2);
  std::vector<Peak> peaks;
  Plant(peaks, sim::RandomPeptide(1190, 1210, random, 10), 100);
  AssignIsotopes(peaks, kFticr);
  EXPECT_TRUE(Monoisotopic(peaks).empty());
}

TEST(Isotopes, ACompoundTooFaintForIsotopesOfItsOwnIsKeptOnAnothersIsotope) {
  std::vector<Peak> peaks = {{1199.6, 14, 14, 0.1F}, {1200.61, 24, 24, 0.1F}};
  AssignIsotopes(peaks, {.detection_snr = 12});
  EXPECT_EQ(Monoisotopic(peaks).size(), 2U);
}

TEST(Isotopes, ASterolsTallIsotopeIsNoSecondCompound) {
  std::vector<Peak> peaks = {
      {369.3516, 1000, 1000, 0.003F}, {370.355, 297, 297, 0.003F}, {371.3583, 43, 43, 0.003F}};  // C27H45
  AssignIsotopes(peaks, kFticr);
  EXPECT_EQ(MassesOf(Monoisotopic(peaks)).size(), 1U);
}

TEST(Isotopes, ResolvedFineStructureBelongsToItsCompound) {
  // Glutathione with its 15N, 13C, 34S, 18O and second 13C, and a stranger among them.
  constexpr double kStranger = 310.0928;
  std::vector<Peak> peaks;
  for (const auto& [mz, height] : std::vector<std::pair<double, float>>{{308.09108, 10000},
                                                                        {309.08812, 110},
                                                                        {309.09444, 1080},
                                                                        {310.08688, 450},
                                                                        {kStranger, 60},
                                                                        {310.09533, 123},
                                                                        {310.09779, 53}})
    peaks.push_back({mz, height, height, 0.0003F});
  AssignIsotopes(peaks, kFticr);
  RecoverMonoisotopic(peaks, kFticr, [](double) { return 5.0F; });
  const auto mono = Monoisotopic(peaks);
  ASSERT_EQ(mono.size(), 2U);
  EXPECT_EQ(mono[1].mz, kStranger);
}

TEST(Isotopes, UnresolvedPeaksAndDeisotopedListsAreLeftAlone) {
  std::vector<Peak> wide = {{2000, 100, 50, 3}, {2001.003, 100, 50, 3}};
  AssignIsotopes(wide, {});
  EXPECT_EQ(Monoisotopic(wide).size(), 2U);
  std::vector<Peak> list = {{900, 100}, {901.003, 50}};
  for (int i = 0; i < 20; ++i) list.push_back({1000 + 37.7 * i, 80});
  AssignIsotopes(list, {});
  EXPECT_EQ(Monoisotopic(list).size(), list.size());
}

}  // namespace
}  // namespace peakd::test
