// Scans on different grids, with zeros left out, or with no points at all.
#include "watchers/formats/stacking.h"

#include <gmock/gmock.h>

#include "protocol/errors.h"
#include "watchers/formats/points.h"

namespace peakd::stacking_test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

// Runs of 20 points, each from one of `starts`, all of height 1.
Reading ScanOf(const std::vector<double>& starts, double step = 0.01, int run = 20) {
  Points points{.traces = {{}}, .centroided = false};
  for (const double start : starts) {
    for (int i = 0; i < run; ++i) points.mz.push_back(start + step * i);
  }
  points.traces[0].assign(points.mz.size(), 1);
  return {.acquisition = PackPoints(std::move(points), {})};
}

RawAcquisition Stacked(const std::vector<Reading>& scans) {
  Stack stack;
  for (const Reading& scan : scans) stack.Add(scan);
  RawAcquisition stacked = stack.Take().acquisition;
  Validate(stacked);
  return stacked;
}

std::vector<float> HeightsAt(const RawAcquisition& stacked, double mz) {
  const auto point = std::ranges::lower_bound(stacked.Mz(), mz - 1e-9) - stacked.Mz().begin();
  EXPECT_NEAR(stacked.Mz()[point], mz, 0.011);
  std::vector<float> heights(stacked.Traces());
  for (size_t k = 0; k < heights.size(); ++k) heights[k] = stacked.Intensities<float>(k)[point];
  return heights;
}

TEST(Stacking, WhatAScanLeavesOutIsZeroAndTheOthersKeepIt) {
  const RawAcquisition stacked = Stacked({ScanOf({200, 202}), ScanOf({199, 201, 202}), ScanOf({202, 203})});
  EXPECT_EQ(stacked.Mz().size(), 100U);
  EXPECT_THAT(HeightsAt(stacked, 199.1), ElementsAre(0, 1, 0));
  EXPECT_THAT(HeightsAt(stacked, 200.1), ElementsAre(1, 0, 0));
  EXPECT_THAT(HeightsAt(stacked, 201.1), ElementsAre(0, 1, 0));
  EXPECT_THAT(HeightsAt(stacked, 202.1), ElementsAre(1, 1, 1));
  EXPECT_THAT(HeightsAt(stacked, 203.1), ElementsAre(0, 0, 1));
}

TEST(Stacking, GridsOutOfStepGiveAnEvenOne) {
  const RawAcquisition stacked = Stacked({ScanOf({200, 205}), ScanOf({200.104, 205}), ScanOf({200.257, 205})});
  const auto mz = stacked.Mz();
  for (size_t i = 1; mz[i] < 204; ++i) EXPECT_NEAR(mz[i] - mz[i - 1], 0.01, 0.0016) << mz[i];
  EXPECT_THAT(HeightsAt(stacked, 200.4), ElementsAre(0, 0, 1));
}

TEST(Stacking, WholeScansOfOneRangeComeOnTheFirstGrid) {
  const Reading first = ScanOf({200}, 0.01, 500);
  const RawAcquisition stacked = Stacked({first, ScanOf({200.023}, 0.01, 500)});
  EXPECT_TRUE(std::ranges::equal(stacked.Mz(), first.acquisition.Mz()));
  EXPECT_THAT(HeightsAt(stacked, 200), Each(1));
}

TEST(Stacking, AWiderScanWidensTheGridWithoutAStepInTheOthers) {
  EXPECT_THAT(HeightsAt(Stacked({ScanOf({200}, 0.01, 100), ScanOf({200}, 0.01, 300)}), 202.5), Each(1));
}

TEST(Stacking, EmptyScansKeepTheirPlaces) {
  EXPECT_THAT(HeightsAt(Stacked({ScanOf({}), ScanOf({200}), ScanOf({200}, 0.01, 1), ScanOf({200})}), 200.1),
              ElementsAre(0, 1, 0, 1));
  EXPECT_EQ(Stacked({ScanOf({}), ScanOf({})}).header.points(), 0U);
}

TEST(Stacking, ScansOfACoarserAnalyserAreLeftOutWithAWarning) {
  const RawAcquisition stacked = Stacked({ScanOf({190}, 0.5, 100), ScanOf({200, 202}), ScanOf({200, 201})});
  EXPECT_THAT(HeightsAt(stacked, 200.1), ElementsAre(0, 1, 1));
  EXPECT_THAT(stacked.header.warnings(), ElementsAre(HasSubstr("1 of 3 scans")));
}

TEST(Stacking, PeakListsAreRefused) {
  Reading list = ScanOf({200});
  list.acquisition.header.mutable_table()->set_centroided(true);
  EXPECT_THROW(Stacked({ScanOf({}), list, ScanOf({200})}), InputError);
  EXPECT_THROW(Stacked({ScanOf({200}), list}), InputError);
}

}  // namespace
}  // namespace peakd::stacking_test
