#include "daemon/science/spectrum/calibration.h"

#include <gtest/gtest.h>

#include <functional>

#include "clients/peaksim/analytes.h"
#include "daemon/science/spectrum/calibrant_lists.h"

namespace peakd {
namespace {

const std::vector<double> kActin = {1198.70545, 1515.74913, 1790.89186, 2215.06990, 3183.61423};

CalibrationOptions Options(std::vector<double> masses = kActin, int minimum = 4) {
  return {.masses = std::move(masses),
          .tolerance = Tolerance::Ppm(30),
          .minimum = minimum,
          .basis = Correction::Basis::kMass};
}

double Drifted(double mz) { return mz * (1 + 2e-6 + 1e-9 * mz); }

std::vector<Peak> Measured(const std::vector<double>& masses, const std::function<double(double)>& error = Drifted) {
  std::vector<Peak> peaks;
  peaks.reserve(masses.size());
  for (const double mz : masses) peaks.push_back({error(mz), 1000, 500, static_cast<float>(mz * 2e-5)});
  return peaks;
}

TEST(Calibration, RemovesFieldAndSpaceChargeDrift) {
  const Calibration calibration = Calibrate(Measured(kActin), {}, Options());
  ASSERT_TRUE(calibration.succeeded);
  EXPECT_NEAR(calibration.calibrants[0].before_ppm, 3.199, 0.001);
  for (const double mz : {850.0, 2000.0, 3400.0}) {
    EXPECT_NEAR(ErrorPpm(calibration.correction.Apply(Drifted(mz), {}), mz), 0, 0.001);
    EXPECT_NEAR(ErrorPpm(calibration.correction.Undo(mz, {}), Drifted(mz)), 0, 0.001);
  }
}

TEST(Calibration, FourOfFiveAreEnoughAndThreeAreNot) {
  std::vector<Peak> peaks = Measured(kActin);
  peaks.pop_back();
  EXPECT_TRUE(Calibrate(peaks, {}, Options()).succeeded);
  peaks.pop_back();
  const Calibration failed = Calibrate(peaks, {}, Options());
  EXPECT_FALSE(failed.succeeded);
  EXPECT_EQ(failed.matched, 3);
}

TEST(Calibration, AWrongMatchIsRejectedWhereverItIs) {
  for (size_t wrong = 0; wrong < kActin.size(); ++wrong) {
    for (const double ppm : {3.0, -20.0}) {
      std::vector<Peak> peaks = Measured(kActin);
      peaks[wrong].mz *= 1 + ppm * 1e-6;
      const Calibration calibration = Calibrate(peaks, {}, Options());
      EXPECT_FALSE(calibration.calibrants[wrong].used) << wrong << " " << ppm;
      EXPECT_NEAR(ErrorPpm(calibration.correction.Apply(Drifted(2500), {}), 2500), 0, 0.01) << wrong << " " << ppm;
    }
  }
}

TEST(Calibration, AStrongerNeighbourDoesNotHideTheCalibrant) {
  std::vector<Peak> peaks = Measured(kActin);
  peaks.insert(peaks.begin() + 3, {kActin[2] * (1 + 25e-6), 9000, 900, 0.03F});
  EXPECT_EQ(Calibrate(peaks, {}, Options()).used, 5);
}

TEST(Calibration, FewOrBunchedMatchesLowerTheOrder) {
  const auto terms = [](const std::vector<double>& masses) {
    CalibrationOptions options = Options(masses, 1);
    options.order = 2;
    return Calibrate(Measured(masses), {}, options).correction.coefficients.size();
  };
  EXPECT_EQ(terms(kActin), 3U);
  EXPECT_EQ(terms({1000, 2000, 3000}), 2U);
  EXPECT_EQ(terms({1000, 1010, 2990, 3000}), 2U);
  EXPECT_EQ(terms({1000, 1010, 1020, 1030, 1040}), 1U);
}

TEST(Calibration, AClearCurveIsFittedUnasked) {
  const auto curved = [](double mz) { return mz * (1 + 2e-12 * (mz - 2000) * (mz - 2000)); };
  const Calibration calibration = Calibrate(Measured(kActin, curved), {}, Options());
  EXPECT_EQ(calibration.used, 5);
  EXPECT_NEAR(ErrorPpm(calibration.correction.Apply(curved(2600), {}), 2600), 0, 0.01);
}

TEST(Calibration, LeaveOneOutErrorDoesNotFlatter) {
  const std::vector<double> two = {1000, 2000};
  const Calibration calibration = Calibrate(Measured(two), {}, Options(two, 2));
  EXPECT_NEAR(calibration.after_ppm, 0, 1e-6);
  EXPECT_NEAR(calibration.left_out_ppm.value_or(0), 1, 1e-3);
}

TEST(Calibration, ThePublishedModelIsAQuadraticInTheChannel) {
  const Axis axis = TofAxis{41260, 0.5, 415663, 254.8, 0};
  const auto truth = [](double channel) { return 699.2 + 0.01704 * channel + 1.0392e-7 * channel * channel; };
  CalibrationOptions options{.tolerance = Tolerance::Dalton(2),
                             .minimum = 4,
                             .basis = Correction::Basis::kChannel,
                             .order = 2,
                             .reject_outliers = false};
  std::vector<Peak> peaks;
  for (const double channel : {15000, 25000, 40000, 60000}) {
    options.masses.push_back(truth(channel));
    peaks.push_back({MzAt(axis, channel), 100});
  }
  const Calibration calibration = Calibrate(peaks, axis, options);
  ASSERT_TRUE(calibration.succeeded);
  EXPECT_NEAR(calibration.correction.Apply(MzAt(axis, 90000), axis), truth(90000), 1e-6);
}

TEST(Calibration, BuiltInMassesAgreeWithTheirSequences) {
  for (const auto& [name, peptides] :
       {std::pair("actin", sim::ActinPeptides()), std::pair("trypsin", sim::TrypsinPeptides())}) {
    const CalibrantList& list = *std::ranges::find(BuiltInCalibrants(), name, &CalibrantList::name);
    for (size_t i = 0; i < peptides.size(); ++i) EXPECT_NEAR(list.masses[i], peptides[i].mz(), 1e-4);
  }
}

}  // namespace
}  // namespace peakd
