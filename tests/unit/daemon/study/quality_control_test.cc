#include <gmock/gmock.h>

#include "clients/peaksim/random.h"
#include "daemon/settings/qc_rules.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/settings_reader.h"
#include "daemon/study/quality_control.h"
#include "tests/support/processing.h"

namespace peakd::test {
namespace {

using testing::HasSubstr;

// An instrument whose seven charted metrics vary independently, which gives the most chances of a false alert.
class SteadyInstrument {
 public:
  explicit SteadyInstrument(uint64_t seed) : random_(seed) {}

  // With the masses moved by `shift` standard deviations, and all signal multiplied by `yield`.
  v1::Spectrum Measure(double shift = 0, double yield = 1) {
    v1::Spectrum spectrum;
    v1::Quality& quality = *spectrum.mutable_quality();
    quality.set_tic(yield * Around(1e7, 0.2));
    quality.set_base_peak_intensity(yield * Around(1e4, 0.3));
    quality.set_peaks(static_cast<uint32_t>(yield * Around(150, 0.1)));
    quality.set_noise(Around(10, 0.05));
    quality.set_median_snr(Around(30, 0.1));
    quality.set_resolving_power(Around(15000, 0.03));
    quality.set_mass_shift_ppm(5 * shift + random_.Normal(5));
    JudgeQuality(spectrum, rules_, state_);
    return spectrum;
  }

  bool drifting() const { return !DescribeDrift(state_).empty(); }
  const v1::QcState& state() const { return state_; }

 private:
  static QcRules DefaultRules() {
    const Settings none;
    SettingsReader reader(none);
    return ReadQcRules(reader);
  }

  double Around(double typical, double deviation) { return typical * std::exp(random_.Normal(deviation)); }

  sim::Random random_;
  QcRules rules_ = DefaultRules();
  v1::QcState state_;
};

TEST(QualityControl, AStablePlateRaisesAtMostOneDriftAlertOnAverage) {
  constexpr int kPlates = 200;
  int alerts = 0;
  for (int plate = 0; plate < kPlates; ++plate) {
    SteadyInstrument instrument(plate);
    for (int spot = 0; spot < 384; ++spot) {
      const bool before = instrument.drifting();
      instrument.Measure();
      alerts += instrument.drifting() && !before ? 1 : 0;
    }
  }
  RecordProperty("alerts_in_200_plates", alerts);
  EXPECT_LE(alerts, kPlates);
}

TEST(QualityControl, AShiftOfTwoDeviationsAlertsWithinTenSpectra) {
  constexpr int kRuns = 400;
  int caught = 0;
  int delays = 0;
  for (int run = 0; run < kRuns; ++run) {
    SteadyInstrument instrument(1000 + run);
    for (int spot = 0; spot < 60; ++spot) instrument.Measure();
    int delay = 0;
    for (; delay < 100 && DescribeDrift(instrument.state()).find("mass") == std::string::npos; ++delay)
      instrument.Measure(run % 2 == 0 ? 2 : -2);
    caught += delay <= 10 ? 1 : 0;
    delays += delay;
  }
  RecordProperty("caught_of_400", caught);
  RecordProperty("sum_of_delays", delays);
  EXPECT_GE(caught, 0.9 * kRuns);
  EXPECT_LE(delays, 10 * kRuns);
}

TEST(QualityControl, OneFailedSpotFailsInWordsAndIsNoDrift) {
  SteadyInstrument instrument(1);
  for (int spot = 0; spot < 40; ++spot)
    EXPECT_EQ(instrument.Measure(0, spot == 7 ? 0.1 : 1).verdict() == v1::VERDICT_FAIL, spot == 7);
  const v1::Spectrum weak = instrument.Measure(0, 0.1);
  EXPECT_EQ(weak.verdict(), v1::VERDICT_FAIL);
  EXPECT_THAT(weak.verdict_reason(), HasSubstr("% of the reference"));
  EXPECT_FALSE(instrument.drifting());
}

TEST(QualityControl, DriftEndsSoonAfterTheInstrumentRecovers) {
  SteadyInstrument instrument(2);
  for (int spot = 0; spot < 140; ++spot) instrument.Measure(spot < 40 ? 0 : 5);
  ASSERT_THAT(DescribeDrift(instrument.state()), HasSubstr("above its reference"));
  for (int spot = 0; spot < 20; ++spot) instrument.Measure();
  EXPECT_FALSE(instrument.drifting());
}

TEST(ControlChart, RunsOfReplicatesAreNoDrift) {
  sim::Random random(3);
  int alerts = 0;
  for (int plate = 0; plate < 100; ++plate) {
    ControlChart chart;
    for (int sample = 0; sample < 128; ++sample) {
      const double level = random.Normal(1);
      for (int replicate = 0; replicate < 3; ++replicate) {
        const bool before = chart.drifting;
        chart.Add(level + random.Normal(0.5), {});
        alerts += chart.drifting && !before ? 1 : 0;
      }
    }
  }
  EXPECT_LE(alerts, 100);
}

TEST(ControlChart, LimitsAreThoseOfTheReferenceWithoutItsStrays) {
  ControlChart chart;
  const ChartRules rules{.reference_size = 9};
  for (const double value : {2, 4, 4, 4, 5, 5, 7, 9, 1000}) chart.Add(value, rules);
  EXPECT_DOUBLE_EQ(chart.Limits(rules).mean, 5);
  EXPECT_NEAR(chart.Limits(rules).deviation, 2.13809, 1e-5);  // R: sd(c(2, 4, 4, 4, 5, 5, 7, 9))
  EXPECT_FALSE(chart.Add(5, rules).outside);
  const ChartSignal jump = chart.Add(10, rules);
  EXPECT_TRUE(jump.jumped && !jump.outside);
  EXPECT_TRUE(chart.Add(12, rules).outside);
}

}  // namespace
}  // namespace peakd::test
