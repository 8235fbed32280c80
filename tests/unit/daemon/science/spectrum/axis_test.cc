#include "daemon/science/spectrum/axis.h"

#include <gtest/gtest.h>

#include <cmath>

#include "daemon/science/spectrum/gaps.h"

namespace peakd {
namespace {

const TofAxis kCubic{68779.2,
                     0.2,
                     318325.87651340727,
                     363.26918527092494,
                     -0.19803819338995732,
                     0.0011236470664981208,
                     0.19004068312870553};

TEST(Axis, CubicTofGivesTheVendorsFirstAndLastMass) {
  EXPECT_NEAR(MzAt(kCubic, 0), 1499.923893, 1e-6);
  EXPECT_NEAR(MzAt(kCubic, 221353), 4079.031119, 1e-6);
}

TEST(Axis, TofWithoutAQuadraticTermDoesNotDivideByZero) {
  EXPECT_DOUBLE_EQ(MzAt(TofAxis{10100, 1, 1e6, 100, 0}, 0), 100);
}

TEST(Axis, ChannelsBeforeTheStartOfFlightHaveNoMass) { EXPECT_EQ(MzAt(TofAxis{0, 1, 1e6, 100, 0}, 50), 0); }

TEST(Axis, HighPrecisionCorrectionFadesWithoutTurningTheAxisBack) {
  TofAxis axis{41260, 0.5, 415663, 254.8, -0.0467, 0, 0, {0.05}, 736.5, 3000};
  for (int i = 1; i < 100000; ++i) ASSERT_GT(MzAt(axis, i), MzAt(axis, i - 1)) << i;
}

TEST(Axis, TheTwoFticrFormulasTakeMl2WithOppositeSigns) {
  EXPECT_DOUBLE_EQ(MzAt(FticrAxis{1, 1e8, 20, 0, false}, 99980), 1000);
  EXPECT_DOUBLE_EQ(MzAt(FticrAxis{1, 1e8, 20, 0, true}, 100020), 1000);
}

TEST(Axis, PositionOfUndoesMzAt) {
  TofAxis corrected = kCubic;
  corrected.hpc = {-0.2, 1e-4};
  corrected.hpc_low = 1600;
  corrected.hpc_high = 3000;
  for (const Axis& axis :
       {Axis(corrected), Axis(FticrAxis{1, 1.08e8, -19.8, 7489.9, true}), Axis(TableAxis{{1, 2, 5}})}) {
    for (const double position : {90000.5, 150000.25})
      EXPECT_NEAR(PositionOf(axis, MzAt(axis, position)), position, 1e-4);
  }
}

TEST(Axis, ACompactTableStaysWithinATenthOfAPoint) {
  TableAxis table;
  for (int i = 0; i < 20000; ++i) table.mz.push_back(std::pow(30 + i * 0.003, 2) + (i > 9000 ? 40 : 0));
  const Axis compact = Compact(table);
  EXPECT_LT(std::get<TableAxis>(compact).mz.size(), 400U);
  for (int i = 0; i < 20000; ++i) ASSERT_NEAR(PositionOf(compact, table.mz[i]), i, 0.1001);
}

TEST(Gaps, LeftOutZerosComeBackInTheirPlaces) {
  std::vector<double> mz;
  for (int i = 0; i < 3000; ++i) {
    if (i % 20 < 7 || i % 20 == 8 || i == 2999) mz.push_back(1000 + 0.02 * i);
  }
  const Profile profile = FillGaps(mz, std::vector<float>(mz.size(), 5));
  ASSERT_EQ(profile.mz.size(), 3000U);
  EXPECT_NEAR(profile.mz[1007], 1020.14, 1e-9);
  EXPECT_EQ(profile.intensity[1007], 0);
  EXPECT_EQ(profile.intensity[1008], 5);
}

TEST(Gaps, RoundedMassesAreNotGaps) {
  std::vector<double> mz(2000);
  for (size_t i = 0; i < mz.size(); ++i) mz[i] = std::round(100 * (1000 + 0.014 * static_cast<double>(i))) / 100;
  EXPECT_EQ(FillGaps(mz, std::vector<float>(mz.size(), 5)).mz.size(), mz.size());
}

}  // namespace
}  // namespace peakd
