#include "daemon/science/spectrum/relief.h"

#include <gtest/gtest.h>

#include <cmath>

namespace peakd {
namespace {

// Peaks 4 Da wide and of the heights 1, 10, 100 and 1000 on a falling baseline, sampled every `step` daltons.
std::pair<Relief, Axis> ReliefOfPeaks(double step) {
  TableAxis axis;
  std::vector<float> profile;
  for (double mz = 3000; mz < 5000; mz += step) {
    double value = 500 - mz / 20;
    for (int k = 0; k < 4; ++k) value += std::pow(10, k) * std::exp2(-std::pow((mz - 3400.3 - 400 * k) / 2, 2));
    axis.mz.push_back(mz);
    profile.push_back(static_cast<float>(value));
  }
  return {MeasureRelief(profile, {.at_first = 4 / step}, axis, 0), axis};
}

TEST(Relief, ReadsHeightsAndAreaHoweverDenselyTheCurveIsSampled) {
  for (const double step : {0.05, 0.3, 0.8}) {
    const auto [relief, axis] = ReliefOfPeaks(step);
    for (int k = 0; k < 4; ++k)
      EXPECT_NEAR(relief.At(PositionOf(axis, 3400.3 + 400 * k)).value() / std::pow(10, k), 1, 0.03) << step;
    EXPECT_NEAR(relief.At(PositionOf(axis, 4000)).value(), 0, 0.01);
    EXPECT_NEAR(relief.Area(axis) / (1111 * 4 * 1.0645), 1, 0.01);
    EXPECT_FALSE(relief.At(PositionOf(axis, 2990)));
    EXPECT_FALSE(relief.At(PositionOf(axis, 5010)));
  }
}

TEST(Relief, OfAFlatOrTinyProfileIsZero) {
  const Axis axis = TableAxis{{100, 101, 102}};
  for (const double width : {1, 50})
    EXPECT_EQ(MeasureRelief(std::vector<float>(3), {.at_first = width}, axis, 0).Area(axis), 0);
}

}  // namespace
}  // namespace peakd
