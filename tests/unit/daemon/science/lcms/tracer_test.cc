// From centroids to elutions and features, on planted Gaussians whose apex, width and area are known.
#include "daemon/science/lcms/tracer.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <random>
#include <set>

#include "daemon/science/lcms/envelopes.h"

namespace peakd::tracer_test {
namespace {

constexpr double kSigmaSeconds = 6;

struct Planted {
  double mz = 0;
  double apex_s = 0;
  double height = 1e5;

  double Area() const { return height * kSigmaSeconds * std::sqrt(2 * std::numbers::pi); }
};

struct Scanning {
  double step_s = 1;
  std::set<int> missed;  // Scans that hold nothing.
  double jitter_ppm = 0;
};

// Five minutes of scans that report what is above 10 counts. The elutions come by m/z and time.
std::vector<Elution> Trace(const std::vector<Planted>& peaks, const Scanning& scanning = {}) {
  std::vector<Elution> elutions;
  Tracer tracer({Tolerance::Ppm(10)}, [&](const Elution& elution) { elutions.push_back(elution); });
  for (int scan = 0; scan * scanning.step_s < 300; ++scan) {
    const double time_s = scan * scanning.step_s;
    std::map<double, double> sums;
    for (const Planted& peak : peaks)
      sums[peak.mz] += peak.height * std::exp(-0.5 * std::pow((time_s - peak.apex_s) / kSigmaSeconds, 2));
    std::vector<double> mz;
    std::vector<float> intensity;
    for (const auto& [at, sum] : sums) {
      if (sum < 10 || scanning.missed.contains(scan)) continue;
      mz.push_back(at * (1 + (scan % 2 == 0 ? 1e-6 : -1e-6) * scanning.jitter_ppm));
      intensity.push_back(static_cast<float>(sum));
    }
    tracer.AddScan(time_s, mz, intensity);
  }
  tracer.Finish();
  std::ranges::sort(elutions, {}, [](const Elution& e) { return std::pair(std::round(e.mz * 1e4), e.apex_s); });
  return elutions;
}

TEST(LcTracing, MeasuresAGaussianWhateverTheScanRate) {
  const Planted peak{600.3, 100.4};
  for (const double step_s : {0.25, 1.0, 2.0}) {
    const std::vector<Elution> found = Trace({peak}, {.step_s = step_s, .jitter_ppm = 3});
    ASSERT_EQ(found.size(), 1U) << step_s;
    EXPECT_NEAR(found[0].mz, peak.mz, 0.1e-6 * peak.mz);
    EXPECT_NEAR(found[0].apex_s, peak.apex_s, 0.2);
    EXPECT_NEAR(found[0].area, peak.Area(), 0.005 * peak.Area());
    // The edges are known to a scan, and smoothing widens the peak a little.
    EXPECT_NEAR(found[0].fall_s - found[0].rise_s, 2.3548 * kSigmaSeconds, step_s + 1);
  }
}

TEST(LcTracing, KeepsApartMassesBeyondTheTolerance) {
  const std::vector<Elution> found = Trace({{600, 100}, {600.015, 103, 1e4}});
  ASSERT_EQ(found.size(), 2U);
  EXPECT_NEAR(found[0].apex_s, 100, 0.2);
  EXPECT_NEAR(found[1].apex_s, 103, 0.2);
  EXPECT_NEAR(found[0].area / found[1].area, 10, 0.05);
}

TEST(LcTracing, CutsAtADeepValleyAndNotAtAShallowOne) {
  const Planted first{600, 100};
  const std::vector<Elution> found = Trace({first, {600, 130}});
  ASSERT_EQ(found.size(), 2U);
  EXPECT_NEAR(found[0].apex_s, 100, 0.2);
  EXPECT_NEAR(found[1].apex_s, 130, 0.2);
  EXPECT_NEAR(found[0].area + found[1].area, 2 * first.Area(), 0.01 * first.Area());
  EXPECT_EQ(Trace({first, {600, 116}}).size(), 1U);
}

TEST(LcTracing, BridgesFourMissedScansButNotFive) {
  const Planted peak{600, 100};
  const std::vector<Elution> found = Trace({peak}, {.missed = {92, 93, 94, 95}});
  ASSERT_EQ(found.size(), 1U);
  EXPECT_NEAR(found[0].area, peak.Area(), 0.01 * peak.Area());
  EXPECT_EQ(Trace({peak}, {.missed = {92, 93, 94, 95, 96}}).size(), 2U);
}

TEST(LcTracing, APauseInTheRunEndsEveryTrace) {
  int elutions = 0;
  Tracer tracer({Tolerance::Ppm(10)}, [&](const Elution& /*elution*/) { ++elutions; });
  for (const double time_s : {0, 1, 2, 200, 201, 202}) tracer.AddScan(time_s, std::vector{600.0}, std::vector{50.0F});
  EXPECT_EQ(elutions, 1);
  tracer.Finish();
  EXPECT_EQ(elutions, 2);
}

TEST(LcTracing, FractionsAddUpWithoutRegardToTime) {
  std::vector<float> areas;
  Tracer tracer({Tolerance::Ppm(10), true}, [&](const Elution& elution) { areas.push_back(elution.area); });
  for (const auto& [time_s, height] : {std::pair(0.0, 10.0F), {15.0, 40.0F}, {60.0, 20.0F}})
    tracer.AddScan(time_s, std::vector{600.0}, std::vector{height});
  tracer.Finish();
  EXPECT_THAT(areas, testing::ElementsAre(70));
}

TEST(LcTracing, EmptyScansAndPointsWithoutSignalGiveNothing) {
  Tracer tracer({Tolerance::Ppm(10)}, [](const Elution& elution) { ADD_FAILURE() << elution.mz; });
  tracer.Finish();
  tracer.AddScan(0, {}, {});
  for (const double time_s : {1, 1, 2}) tracer.AddScan(time_s, std::vector{500.0, 600.0}, std::vector{0.0F, -5.0F});
  tracer.Finish();
}

TEST(LcTracing, IsotopesThatEluteTogetherMakeOneFeature) {
  // Angiotensin II, C50H71N13O12, doubly charged; and a stranger at its fifth isotope's m/z, a minute later.
  std::vector<Planted> peaks;
  double area = 0;
  for (const double share : {1.0, 0.602, 0.202, 0.049}) {
    peaks.push_back({523.77453 + 0.5014 * static_cast<double>(peaks.size()), 100, 1e5 * share});
    area += peaks.back().Area();
  }
  peaks.push_back({523.77453 + 0.5014 * 4, 160, 1e3});
  std::vector<Elution> elutions = Trace(peaks);
  const std::vector<RunFeature> features = AssembleFeatures(elutions, {Tolerance::Ppm(10)});
  ASSERT_EQ(features.size(), 1U);
  EXPECT_EQ(features[0].charge, 2);
  EXPECT_NEAR(features[0].mz, 523.77453, 1e-6);
  EXPECT_NEAR(features[0].intensity, area, 0.02 * area);
  EXPECT_FALSE(elutions.back().claimed);
}

TEST(LcTracing, TheToleranceFollowsTheScatterOfTheMasses) {
  EXPECT_EQ(ScatterGauge().TolerancePpm(), 10);
  // The median step is 0.95 deviations, and the tolerance is ten such steps, to the nearest doubling from 10 ppm.
  for (const auto& [deviation_ppm, tolerance_ppm] : {std::pair(0.2, 10.0), {4.0, 40.0}, {16.0, 160.0}}) {
    std::mt19937_64 engine(1);
    std::normal_distribution<double> error(0, deviation_ppm * 1e-6);
    ScatterGauge gauge;
    for (int scan = 0; scan < 50; ++scan) {
      std::vector<double> mz(20);
      for (size_t i = 0; i < mz.size(); ++i) mz[i] = (400 + 30 * static_cast<double>(i)) * (1 + error(engine));
      gauge.AddScan(mz, std::vector<float>(mz.size(), 1000));
    }
    EXPECT_EQ(gauge.TolerancePpm(), tolerance_ppm);
  }
}

}  // namespace
}  // namespace peakd::tracer_test
