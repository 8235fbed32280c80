#include "daemon/science/profile/feature_grid.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "clients/peaksim/random.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/matrix_peaks.h"

namespace peakd {
namespace {

using Sites = FeatureGrid::Sites;

std::vector<double> Masses(const FeatureGrid& grid) {
  std::vector<double> masses;
  for (const Feature& feature : grid.Features()) masses.push_back(feature.key.mz);
  return masses;
}

FeatureChanges Add(FeatureGrid& grid, std::vector<double> masses, int times = 1, std::vector<float> heights = {}) {
  heights.resize(masses.size(), 1);
  for (int i = 1; i < times; ++i) grid.Update({masses, heights}, {});
  return grid.Update({masses, heights}, {});
}

std::vector<int> Match(const FeatureGrid& grid, const std::vector<double>& mz, std::vector<float> heights = {}) {
  heights.resize(mz.size(), 1);
  return MatchPeaks(mz, heights, grid.Features(), grid.tolerance(), kOwnColumnsReach);
}

MatrixPeaks CrowdedList(sim::Random& random, double span, int most) {
  MatrixPeaks list;
  const double start = random.Uniform(100, 100 + span);
  for (int i = random.Integer(1, most); i > 0; --i) {
    list.mz.push_back(i == 1 && random.Uniform() < 0.5
                          ? 100 + span + 6 + random.Uniform(0, span)
                          : (list.mz.empty() ? start : list.mz.back()) + random.Uniform(0.2, 2));
    list.intensity.push_back(static_cast<float>(random.LogUniform(1, 100)));
  }
  std::ranges::sort(list.mz);
  return list;
}

TEST(FeatureGrid, CrowdedUpdatesEqualCountingAllAtOnce) {
  sim::Random random(1);
  for (int trial = 0; trial < 160; ++trial) {
    const Sites sites = trial % 4 == 0 ? Sites::kModes : Sites::kResolved;
    const double span = trial % 3 == 0 ? 8 : 70;
    FeatureGrid stepwise(Tolerance::Dalton(1), sites);
    std::vector<MatrixPeaks> kept;
    for (int step = 0; step < 250; ++step) {
      if (!kept.empty() && random.Uniform() < 0.3) {
        std::swap(kept[random.Integer(0, static_cast<int>(kept.size()) - 1)], kept.back());
        stepwise.Update({}, {kept.back().mz, kept.back().intensity});
        kept.pop_back();
      } else {
        kept.push_back(CrowdedList(random, span, 4));
        stepwise.Update({kept.back().mz, kept.back().intensity}, {});
      }
    }
    FeatureGrid at_once(Tolerance::Dalton(1), sites);
    for (const MatrixPeaks& list : kept) at_once.Count({list.mz, list.intensity});
    at_once.InheritIds({}, 1);
    ASSERT_EQ(stepwise.Save().feature_cells, at_once.Save().feature_cells) << trial;
    ASSERT_EQ(Masses(stepwise), Masses(at_once)) << trial;
    ASSERT_EQ(FeatureGrid(Tolerance::Dalton(1), sites, stepwise.Save()).Features(), stepwise.Features());
  }
}

TEST(FeatureGrid, NearlyEveryPeakOfCrowdedListsHasAColumnToItself) {
  sim::Random random(3);
  int peaks = 0;
  int strays = 0;
  for (int trial = 0; trial < 40; ++trial) {
    FeatureGrid grid(Tolerance::Dalton(1), Sites::kResolved);
    std::vector<MatrixPeaks> lists(60);
    for (MatrixPeaks& list : lists) list = CrowdedList(random, 30, 5);
    for (const MatrixPeaks& list : lists) grid.Update({list.mz, list.intensity}, {});
    for (const MatrixPeaks& list : lists) {
      std::vector<int> assigned = Match(grid, list.mz, list.intensity);
      peaks += static_cast<int>(assigned.size());
      strays += static_cast<int>(std::erase(assigned, kUnassigned));
      ASSERT_EQ(std::ranges::adjacent_find(assigned, std::greater_equal{}), assigned.end());
    }
  }
  EXPECT_LE(strays, peaks / 1000) << peaks;
}

TEST(FeatureGrid, FeaturesNeitherSplitNorMergeAsTheStudyGrows) {
  sim::Random random(2);
  std::vector<double> truth(3000);
  for (double& mz : truth) mz = random.Uniform(850, 3400);
  std::ranges::sort(truth);
  FeatureGrid grid(Tolerance::Ppm(3), Sites::kResolved);
  std::vector<double> peaks;
  std::vector<float> heights(truth.size() / 2);
  for (float& height : heights) height = static_cast<float>(random.LogUniform(1, 1000));
  for (int spectrum = 1; spectrum <= 1000; ++spectrum) {
    peaks.clear();
    for (size_t i = spectrum % 2; i < truth.size(); i += 2) peaks.push_back(truth[i] * (1 + random.Normal(0.7e-6)));
    std::ranges::sort(peaks);
    grid.Update({peaks, heights}, {});
    if (spectrum != 100 && spectrum != 1000) continue;
    EXPECT_NEAR(grid.size(), 3000, 60) << spectrum;
    EXPECT_LE(std::ranges::count(Match(grid, peaks, heights), kUnassigned), 1);
  }
}

TEST(FeatureGrid, TwoMassesWithinTheScatterAreNotShatteredAsTheStudyGrows) {
  sim::Random random(3);
  for (const double apart : {0.0, 0.1, 0.4, 0.85, 1.1}) {
    FeatureGrid grid(Tolerance::Dalton(1), Sites::kResolved);
    for (int spectrum = 0; spectrum < 4000; ++spectrum) {
      std::vector<double> peaks = {100 + random.Normal(0.23)};
      if (apart > 0 && spectrum % 2 == 0) peaks.push_back(100 + apart + random.Normal(0.23));
      std::ranges::sort(peaks);
      std::vector<float> heights(peaks.size());
      for (float& height : heights) height = static_cast<float>(random.LogUniform(1, 10));
      grid.Count({peaks, heights});
    }
    grid.InheritIds({}, 1);
    EXPECT_LE(grid.size(), apart > 0 ? 4U : 1U) << apart;
  }
}

TEST(FeatureGrid, AFeatureKeepsItsIdWhileItsCentreMoves) {
  for (const Sites sites : {Sites::kModes, Sites::kResolved}) {
    FeatureGrid grid(Tolerance::Dalton(1), sites);
    Add(grid, {100});
    const uint64_t id = grid.Features()[0].id;
    Add(grid, {100.4}, 3);
    Add(grid, {100.8}, 9);
    ASSERT_EQ(grid.size(), 1U);
    EXPECT_EQ(grid.Features()[0].id, id);
    EXPECT_NEAR(grid.Features()[0].key.mz, (100 + 3 * 100.4 + 9 * 100.8) / 13, 1e-4);
  }
}

TEST(FeatureGrid, SplitsAndMergesAreReported) {
  FeatureGrid grid(Tolerance::Dalton(1), Sites::kResolved);
  Add(grid, {100}, 2);
  const FeatureChanges split = Add(grid, {101.5});
  ASSERT_EQ(split.splits.size(), 1U);
  EXPECT_EQ(split.splits[0].whole, grid.Features()[0].id);
  size_t merges = 0;
  for (int i = 0; i < 9; ++i) merges += Add(grid, {100.75}).merges.size();
  EXPECT_EQ(merges, 1U);
  EXPECT_EQ(grid.size(), 1U);
}

TEST(FeatureGrid, PeaksOfOneSpectrumWithinAToleranceKeepTheirOwnMasses) {
  const std::vector masses = {401.05142, 401.08781, 401.12419, 401.16058};
  FeatureGrid grid(Tolerance::Ppm(250), Sites::kResolved);
  Add(grid, masses, 2, {4, 9, 7, 2});
  EXPECT_THAT(Masses(grid), testing::Pointwise(testing::DoubleNear(1e-5), masses));
  EXPECT_EQ(Match(grid, masses, {4, 9, 7, 2}), (std::vector{0, 1, 2, 3}));
}

TEST(FeatureGrid, ARareShoulderTakesNoneOfItsNeighboursPeaks) {
  FeatureGrid grid(Tolerance::Dalton(1), Sites::kResolved);
  for (const double mz : {99.7, 99.9, 100.0, 100.1, 100.3}) Add(grid, {mz}, 10);
  Add(grid, {99.75, 100.25}, 1, {1, 5});
  ASSERT_EQ(grid.size(), 2U);
  EXPECT_EQ(Match(grid, {99.75, 100.25}, {1, 5}), (std::vector{0, 1}));
  EXPECT_EQ(Match(grid, {99.7}), std::vector{1});
}

TEST(FeatureGrid, ARareShoulderHasAColumnOnlyIfItIsTall) {
  for (const float height : {1.0F, 100.0F}) {
    FeatureGrid grid(Tolerance::Dalton(1), Sites::kResolved);
    Add(grid, {100}, 400);
    Add(grid, {100, 100.7}, 1, {200, height});
    EXPECT_EQ(grid.size(), height > 1 ? 2U : 1U);
  }
}

TEST(Assignment, AFeatureTakesTheNearestPeakWithinTolerance) {
  const std::vector<Feature> features = {{1, {100}}, {2, {110}}};
  EXPECT_EQ(AssignPeaks(std::vector{99.2, 100.1, 100.5, 105.0, 110.9}, features, Tolerance::Dalton(1)),
            (std::vector{-1, 0, -1, -1, 1}));
}

TEST(Assignment, OfTwoPeaksTheTallerHasAFixedColumnUnlessItIsMuchFarther) {
  const std::vector<Feature> features = {{1, {100}}};
  const std::vector<float> heights = {200, 900};
  EXPECT_EQ(MatchPeaks(std::vector{99.8, 100.4}, heights, features, Tolerance::Dalton(1), 1), (std::vector{-1, 0}));
  EXPECT_EQ(MatchPeaks(std::vector{100.0, 100.9}, heights, features, Tolerance::Dalton(1), 1), (std::vector{0, -1}));
}

}  // namespace
}  // namespace peakd
