#include <gtest/gtest.h>

#include "clients/peaksim/plate.h"
#include "daemon/process/messages.h"
#include "daemon/science/spectrum/peak_width.h"
#include "tests/support/processing.h"

namespace peakd::test {
namespace {

sim::Analyte Tone(double mz, double height) { return {.isotopes = {{mz, 1}}, .height = height}; }

TEST(Detection, SideLobesOfAHugePeakAreNotPeaksUnderAnyWindow) {
  sim::Random random(1);
  const RawAcquisition transient =
      sim::SimulateFticr(std::vector{Tone(1500, 50000), Tone(2200, 30)}, {}, random, 65536);
  for (const std::string window : {"hann", "lorentz-gauss", "none"}) {
    const auto peaks = PeaksOf(Process(transient, {"transform.apodisation=" + window}));
    EXPECT_NEAR(Nearest(peaks, 1500).mz, 1500, 0.002) << window;
    EXPECT_LE(peaks.size(), 2U) << window;
  }
}

TEST(Detection, InterferenceBelowTheExcitedBandIsCutOff) {
  sim::Random random(2);
  const Result result = Process(sim::SimulateFticr({}, {}, random, 65536));
  EXPECT_EQ(result.spectrum.fault(), v1::FAULT_EMPTY);
}

TEST(Detection, OverlappingTonesAreParted) {
  sim::Random random(3);
  // At m/z 3000 a peak is 0.09 wide.
  const std::vector tones = {Tone(1000, 500), Tone(1400, 500), Tone(1800, 500), Tone(3000, 800), Tone(3000.05, 300)};
  const auto peaks = PeaksOf(Process(sim::SimulateFticr(tones, {}, random)));
  EXPECT_NEAR(Nearest(peaks, 3000).mz, 3000, 0.001);
  EXPECT_NEAR(Nearest(peaks, 3000.05).mz, 3000.05, 0.003);
}

TEST(Detection, TheMassRangeLimitsThePeaks) {
  sim::Random random(4);
  const auto transient =
      sim::SimulateFticr(std::vector{Tone(1000, 99), Tone(1500, 99), Tone(2000, 99)}, {}, random, 65536);
  const auto peaks = PeaksOf(Process(transient, {"peaks.min_mz=1200", "peaks.max_mz=1800"}));
  ASSERT_EQ(peaks.size(), 1U);
  EXPECT_NEAR(peaks[0].mz, 1500, 0.01);
}

TEST(Detection, TofPeaksAreFoundUntunedInBothModes) {
  for (const auto& [instrument, tolerance_ppm] :
       {std::pair(sim::Instrument::kLinear, 1200), std::pair(sim::Instrument::kReflector, 150)}) {
    const sim::Plate plate({.instrument = instrument, .peptides = 25, .markers = 0});
    Recovery recovery;
    for (size_t spot = 0; spot < 4; ++spot) {
      std::vector<double> truth;
      for (const sim::Analyte& analyte : plate.AnalytesIn(spot)) truth.push_back(plate.ExpectedMz(analyte));
      recovery.Add(truth, MassesOf(Monoisotopic(PeaksOf(Process(plate.Measure(spot))))), tolerance_ppm);
    }
    EXPECT_GE(recovery.Sensitivity(), 0.95);
    EXPECT_LE(recovery.FalseShare(), 0.05);
  }
}

TEST(Detection, WidthIsLearntWhereItGrowsTenfold) {
  sim::Random random(5);
  std::vector<float> trace(40000);
  const auto width = [](double at) { return 6 * std::pow(10, at / 40000); };
  for (size_t i = 0; i < trace.size(); ++i) {
    const double centre = 1000 + 2000 * std::floor(static_cast<double>(i) / 2000);
    trace[i] = static_cast<float>(random.Normal() +
                                  80 * std::exp2(-4 * std::pow((static_cast<double>(i) - centre) / width(centre), 2)));
  }
  const PeakWidth measured = MeasurePeakWidth(trace);
  for (const double at : {3000, 20000, 37000}) EXPECT_NEAR(measured.At(at), width(at), 0.15 * width(at));
}

TEST(Detection, NoiseEstimatesIgnorePeaksAndFollowTheirDefinitions) {
  sim::Random random(6);
  std::vector<float> trace(8000);
  for (size_t i = 0; i < trace.size(); ++i)
    trace[i] = static_cast<float>(50 + random.Normal(2) + (i % 50 < 5 ? 300 : 0));
  const NoiseLevel robust = EstimateNoise(trace, {2}, {NoiseOptions::Method::kRobust, 500}).At(4000);
  EXPECT_NEAR(robust.baseline, 50, 0.3);
  EXPECT_NEAR(robust.noise, 2, 0.25);
  const NoiseLevel horn = EstimateNoise(trace, {2}, {NoiseOptions::Method::kHorn, 500}).At(4000);
  EXPECT_NEAR(horn.baseline, 50, 0.8);
  EXPECT_NEAR(horn.noise, 2 * 2.355, 0.7);
}

TEST(Detection, TheQuantileMethodKeepsTheHighestPointOfEachWindow) {
  std::vector<float> trace(1000, 1);
  TableAxis axis;
  for (int i = 0; i < 1000; ++i) axis.mz.push_back(1000 + 0.1 * i);
  trace[200] = 50;
  trace[204] = 40;  // Within 0.5 Da of a higher one.
  trace[210] = 30;
  const DetectionOptions options{.threshold = DetectionOptions::Threshold::kQuantile,
                                 .window = Tolerance::Dalton(0.5),
                                 .interpolate = false,
                                 .smoothing_widths = 0,
                                 .baseline_widths = 0};
  EXPECT_EQ(MassesOf(Detector().InProfile(trace, axis, options).peaks), (std::vector<double>{1020, 1021}));
}

TEST(Detection, BackgroundGivesTheHeightOfAPeakBelowTheThreshold) {
  sim::Random random(7);
  const auto transient = sim::SimulateFticr(std::vector{Tone(1000, 400), Tone(2000, 40)}, {}, random, 131072);
  const float height = Nearest(PeaksOf(Process(transient)), 2000).intensity;
  const Result strict = Process(transient, {"peaks.snr=100"});
  ASSERT_EQ(strict.peaks.mz_size(), 1);
  const auto background = std::get<Background>(FromMessage(strict.background.value_or(v1::Background())));
  const Axis axis = FromMessage(strict.peaks.axis());
  EXPECT_NEAR(background.At(PositionOf(axis, 2000)).value_or(-1), height, 0.1 * height);
  EXPECT_LT(background.At(PositionOf(axis, 2100)).value_or(1e9), 0.15 * height);
  EXPECT_FALSE(background.At(PositionOf(axis, 5000)));
  EXPECT_LT(background.codes.size(), transient.frame.size() / 8);
}

TEST(Detection, FlatTracesOfAnyLengthAreEmptyAndGiveNoNan) {
  sim::Random random(8);
  for (RawAcquisition acquisition :
       {sim::SimulateTof({}, {}, random, false), sim::SimulateFticr({}, {}, random, 4096)}) {
    for (const size_t points : {1, 2, 3, 5, 17, 64, 129, 4000}) {
      for (const char byte : {'\0', '\x7F'}) {
        acquisition.header.set_points(points);
        acquisition.frame.assign(4 * points, byte);
        const v1::Spectrum spectrum = Process(acquisition).spectrum;
        EXPECT_EQ(spectrum.fault(), v1::FAULT_EMPTY) << points << spectrum.reason();
        EXPECT_TRUE(std::isfinite(spectrum.quality().tic()) && std::isfinite(spectrum.quality().noise()));
      }
    }
  }
}

TEST(Detection, ConstantsThatGiveNoMassScaleFail) {
  sim::Random random(9);
  RawAcquisition acquisition = sim::SimulateTof({}, {}, random, false);
  acquisition.header.mutable_tof()->set_ml3(-5);
  EXPECT_EQ(Process(acquisition).spectrum.state(), v1::STATE_FAILED);
}

TEST(Detection, TransientsAtThe2008SettingsMeetTheAccuracyGoals) {
  Recovery recovery;
  Recovery all;
  for (uint64_t seed = 1; seed <= 6; ++seed) {
    const sim::Plate plate({.instrument = sim::Instrument::kFticr, .markers = 0, .seed = seed});
    std::vector<double> truth;
    for (const sim::Analyte& analyte : plate.AnalytesIn(0)) truth.push_back(analyte.mz());
    const auto masses = MassesOf(Monoisotopic(PeaksOf(Process(plate.Measure(0), {"calibration.masses=actin"}))));
    all.Add(truth, masses, 3);
    truth.resize(150);  // Without the calibrants.
    recovery.Add(truth, masses, 3);
  }
  EXPECT_LE(recovery.MeanErrorPpm(), 0.15);
  EXPECT_GE(all.Sensitivity(), 0.98);
  EXPECT_LE(all.FalseShare(), 0.05);
}

}  // namespace
}  // namespace peakd::test
