#include "daemon/science/profile/feature_grid.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "clients/peaksim/random.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/sample_row.h"

namespace peakd {
namespace {

std::vector<double> Masses(const FeatureGrid& grid) {
  std::vector<double> masses;
  for (const Feature& feature : grid.Features()) masses.push_back(feature.key.mz);
  return masses;
}

void Add(FeatureGrid& grid, std::vector<double> masses, int times = 1) {
  for (int i = 0; i < times; ++i) grid.Update(masses, {});
}

TEST(FeatureGrid, CrowdedUpdatesEqualOneBigUpdate) {
  sim::Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    FeatureGrid stepwise(Tolerance::Dalton(1));
    std::vector<double> kept;
    for (int step = 0; step < 60; ++step) {
      if (!kept.empty() && random.Uniform() < 0.3) {
        std::swap(kept[random.Integer(0, static_cast<int>(kept.size()) - 1)], kept.back());
        stepwise.Update({}, {&kept.back(), 1});
        kept.pop_back();
      } else {
        stepwise.Update({&kept.emplace_back(random.Uniform(100, 115)), 1}, {});
      }
    }
    FeatureGrid at_once(Tolerance::Dalton(1));
    at_once.Update(kept, {});
    ASSERT_EQ(Masses(stepwise), Masses(at_once)) << trial;
    ASSERT_EQ(FeatureGrid(Tolerance::Dalton(1), stepwise.Save()).Features(), stepwise.Features());
  }
}

TEST(FeatureGrid, FeaturesNeitherSplitNorMergeAsTheStudyGrows) {
  sim::Random random(2);
  std::vector<double> truth(3000);
  for (double& mz : truth) mz = random.Uniform(850, 3400);
  std::ranges::sort(truth);
  FeatureGrid grid(Tolerance::Ppm(3));
  std::vector<double> peaks;
  for (int spectrum = 1; spectrum <= 4000; ++spectrum) {
    peaks.clear();
    for (size_t i = spectrum % 2; i < truth.size(); i += 2) peaks.push_back(truth[i] * (1 + random.Normal(0.7e-6)));
    grid.Update(peaks, {});
    if (spectrum != 100 && spectrum != 4000) continue;
    EXPECT_NEAR(grid.size(), 3000, 60) << spectrum;
    std::ranges::sort(peaks);
    EXPECT_LE(std::ranges::count(AssignPeaks(peaks, grid.Features(), grid.tolerance()), kUnassigned), 15);
  }
}

TEST(FeatureGrid, AFeatureKeepsItsIdWhileItsCentreMoves) {
  FeatureGrid grid(Tolerance::Dalton(1));
  Add(grid, {100});
  const uint64_t id = grid.Features()[0].id;
  Add(grid, {100.4}, 3);
  Add(grid, {100.8}, 9);
  ASSERT_EQ(grid.size(), 1U);
  EXPECT_EQ(grid.Features()[0].id, id);
  EXPECT_NEAR(grid.Features()[0].key.mz, (100 + 3 * 100.4 + 9 * 100.8) / 13, 1e-4);
}

TEST(FeatureGrid, SplitsAndMergesAreReported) {
  FeatureGrid grid(Tolerance::Dalton(1));
  Add(grid, {100}, 2);
  const FeatureChanges split = grid.Update(std::vector{101.5}, {});
  ASSERT_EQ(split.splits.size(), 1U);
  EXPECT_EQ(split.splits[0].whole, grid.Features()[0].id);
  EXPECT_EQ(grid.Update(std::vector<double>(9, 100.75), {}).merges.size(), 1U);
  EXPECT_EQ(grid.size(), 1U);
}

TEST(Assignment, AFeatureTakesTheNearestPeakWithinTolerance) {
  const std::vector<Feature> features = {{1, {100}}, {2, {110}}};
  EXPECT_EQ(AssignPeaks(std::vector{99.2, 100.1, 100.5, 105.0, 110.9}, features, Tolerance::Dalton(1)),
            (std::vector{-1, 0, -1, -1, 1}));
}

TEST(SampleRow, MeansCountFilledValuesOnlyIfAsked) {
  for (const bool detected_only : {false, true}) {
    SampleRow row(2, detected_only);
    row.Add({{10, NAN}, {1, 0}}, 1);
    row.Add({{4, NAN}, {0, 0}}, 2);
    EXPECT_EQ(row.Count(0), 1);
    EXPECT_EQ(row.MeanIntensity(0), detected_only ? 10 : 6);
    EXPECT_TRUE(std::isnan(row.MeanIntensity(1)));
  }
}

TEST(Normalisation, QuotientsSeeThroughOneDominantPeakAndTotalsDoNot) {
  const SpectrumCells plain{{10, 20, 30, 40}, {1, 1, 1, 1}, 100};
  const SpectrumCells diluted{{5, 10, 15, 970}, {1, 1, 1, 1}, 1000};
  const std::vector<float> reference = PqnReference(std::vector{plain, plain, diluted});
  const auto ratio = [&](Normalisation method) {
    return NormalisationFactor(diluted, method, reference) / NormalisationFactor(plain, method, reference);
  };
  EXPECT_NEAR(ratio(Normalisation::kPqn), 0.5, 1e-6);
  EXPECT_NEAR(ratio(Normalisation::kMedian), 0.5, 1e-6);
  EXPECT_EQ(ratio(Normalisation::kTic), 10);
  EXPECT_EQ(NormalisationFactor({{0}, {0}, 0}, Normalisation::kTic, {}), 1);
}

}  // namespace
}  // namespace peakd
