#include <gmock/gmock.h>

#include <numeric>

#include "clients/peaksim/analytes.h"
#include "daemon/science/stats/confounding.h"
#include "daemon/science/stats/protein_search.h"
#include "daemon/science/stats/rank_sum.h"

namespace peakd {
namespace {

std::vector<size_t> RowRange(size_t first, size_t count) {
  std::vector<size_t> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return rows;
}

TEST(RankSum, RareOccurrencesGiveThePValuesOfThe2006Paper) {
  Dense counts{71, 4};
  counts(0, 0) = counts(70, 1) = counts(70, 2) = counts(69, 2) = 1;
  const RankSumTests tests(counts, RowRange(0, 32), RowRange(32, 39));
  EXPECT_NEAR(tests.p()[0], 0.28, 0.005);
  EXPECT_NEAR(tests.p()[1], 0.38, 0.005);
  EXPECT_NEAR(tests.p()[2], 0.20, 0.005);
  EXPECT_TRUE(std::isnan(tests.p()[3]));
}

TEST(RankSum, ShuffledLabelsGiveAFlatHistogramThatASeedRepeats) {
  sim::Random random(1);
  Dense values{120, 500};
  for (size_t i = 0; i < values.values.size(); ++i)
    values.values[i] = random.Normal() + (i < 60 * 500 && i % 10 == 0 ? 2 : 0);
  RankSumTests tests(values, RowRange(0, 60), RowRange(60, 60));
  const PHistogram histogram = tests.Histogram(std::vector(500, true), 10, 200, 7);
  EXPECT_GT(histogram.observed[0], histogram.shuffled_high[0]);
  EXPECT_THAT(histogram.shuffled_mean, testing::Each(testing::DoubleNear(50, 3)));
  EXPECT_LT(histogram.global_p, 0.02);
  EXPECT_EQ(tests.Histogram(std::vector(500, true), 10, 200, 7).shuffled_mean, histogram.shuffled_mean);
}

using Days = std::vector<std::string>;

Confounding MeasureConfounding(Days a, const Days& b) {
  Layout layout{.groups = Labelling(a.size(), 0)};
  a.insert(a.end(), b.begin(), b.end());
  layout.groups.resize(a.size(), 1);
  layout.blocks.resize(a.size());
  return peakd::MeasureConfounding(layout, a);
}

TEST(Confounding, SeparateDaysAreFlaggedAndSharedOnesAreNot) {
  EXPECT_TRUE(MeasureConfounding(Days{"1", "1"}, Days{"2", "2", ""}).complete);
  EXPECT_FALSE(MeasureConfounding(Days{"1", "2"}, Days{"3", "4"}).complete);
  Days mostly_first(12, "1");
  Days mostly_second(12, "2");
  std::swap(mostly_first[0], mostly_second[0]);
  EXPECT_LT(MeasureConfounding(mostly_first, mostly_second).p, 0.01);
  EXPECT_EQ(MeasureConfounding(mostly_first, mostly_first).p, 1);
}

std::map<std::string, double> Digested(std::string_view protein, const DigestOptions& options) {
  std::map<std::string, double> peptides;
  Digest(protein, options, [&](const DigestedPeptide& peptide) {
    peptides[std::string(peptide.sequence) + std::string(peptide.variable.size(), '*')] = peptide.mh;
  });
  return peptides;
}

TEST(Digest, GivesTheMassesOfThe2008Paper) {
  auto peptides = Digested("MKALELDSNLYRAVFPSIVGRPRSYELPDGQVITIGNERXK", {.missed_cleavages = 0});
  EXPECT_EQ(peptides.size(), 4U);
  // The paper's masses come from rounded residue masses, and are good to their fourth decimal.
  EXPECT_NEAR(peptides["ALELDSNLYR"], 1193.6160, 1e-4);
  EXPECT_NEAR(peptides["AVFPSIVGRPR"], 1198.70545, 1e-4);
  EXPECT_NEAR(peptides["SYELPDGQVITIGNER"], 1790.89186, 1e-4);
}

TEST(Digest, AppliesMissedCleavagesAndModifications) {
  auto peptides = Digested("CMKMR", {1, {{'C', 57.02146}}, {{'M', 15.99491}}});
  EXPECT_EQ(peptides.size(), 7U);
  EXPECT_NEAR(peptides["CMKMR**"], sim::Peptide("CMKMR").mz() + 57.02146 + 2 * 15.99491, 1e-5);
}

TEST(ProteinSearch, ThePlantedProteinLeadsAndDecoysMeasureTheRest) {
  sim::Random random(2);
  std::vector<Protein> proteins(300);
  std::vector<double> queries;
  for (size_t i = 0; i < proteins.size(); ++i) {
    for (int k = 0; k < 12; ++k) {
      const sim::Analyte peptide = sim::RandomPeptide(900, 2500, random);
      proteins[i].sequence += peptide.sequence;
      if (i == 42 || (k == 0 && i < 100))
        queries.push_back(i == 42 ? peptide.mz() : sim::RandomPeptide(900, 2500, random).mz());
    }
  }
  std::ranges::sort(queries);
  const std::vector<ProteinHit> hits = SearchProteins(proteins, queries, Tolerance::Ppm(2), {});
  EXPECT_EQ(hits[0].protein, 42U);
  EXPECT_GE(hits[0].peptides, 10);
  EXPECT_EQ(hits[0].decoys, 0);
  EXPECT_GT(hits.back().q, 0.5);
}

}  // namespace
}  // namespace peakd
