#include <gtest/gtest.h>

#include <cmath>

#include "clients/peaksim/random.h"
#include "daemon/science/profile/lone_isotopes.h"
#include "daemon/science/profile/normalisation.h"
#include "daemon/science/profile/ruined_replicates.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/science/profile/steady_signal.h"

namespace peakd {
namespace {

// Spectrum s has the gain 1 + s. In every other one the five strongest of 60 features are four times as high.
std::vector<SpectrumCells> GainedSpectra(double scatter, bool read_alike) {
  sim::Random random(1);
  std::vector<SpectrumCells> spectra(24, {.read_alike = read_alike});
  for (int s = 0; s < 24; ++s) {
    for (int i = 0; i < 60; ++i) {
      const bool seen = read_alike || random.Uniform() < 0.7;
      const double value =
          (1 + s) * std::pow(1.1, i) * (i >= 55 && s % 2 == 1 ? 4 : 1) * std::exp(random.Normal(scatter));
      spectra[s].intensity.push_back(seen ? static_cast<float>(value) : 0);
      spectra[s].detected.push_back(seen ? 1 : 0);
    }
  }
  return spectra;
}

TEST(SteadySignal, FindsTheGainBesideLargeChangesInTheStrongestFeatures) {
  for (const auto& [scatter, read_alike] : {std::pair(0.0, true), {0.1, true}, {0.1, false}}) {
    const std::vector<SpectrumCells> spectra = GainedSpectra(scatter, read_alike);
    const SteadySignal steady(spectra);
    double bias = 0;
    for (int s = 0; s < 24; ++s) {
      const double share = steady.Factor(spectra[s]) / ((1 + s) / 12.5);
      EXPECT_NEAR(share, 1, scatter + 0.01) << s;
      bias += (s % 2 == 1 ? share : -share) / 12;
    }
    EXPECT_NEAR(bias, 0, scatter / 3 + 0.001);
  }
}

TEST(SteadySignal, LeavesAloneWhatItCannotJudge) {
  const std::vector<SpectrumCells> two_features = {{{1, 2}, {1, 1}}, {{3, 6}, {1, 1}}};
  EXPECT_EQ(SteadySignal(two_features).Factor(two_features[1]), 1);
  EXPECT_FALSE(SteadySignal({}).usable());
  const SpectrumCells empty{std::vector<float>(60), std::vector<uint8_t>(60), 0, true};
  EXPECT_EQ(SteadySignal(GainedSpectra(0.1, true)).Factor(empty), 1);
}

TEST(RuinedReplicates, AFlatShotIsRuinedAndAWeakOrNoisyOneRuinsNobody) {
  const auto ruined = [](const std::vector<Yield>& all) {
    return std::ranges::count_if(all, [&](Yield one) { return IsRuined(one, GoodYield(all)); });
  };
  EXPECT_EQ(ruined({{2, 30}, {40, 5000}}), 1);
  EXPECT_EQ(ruined({{2, 30}, {40, 5000}, {3, 40}}), 2);
  EXPECT_EQ(ruined({{38, 200}, {40, 5000}}), 0);
  EXPECT_EQ(ruined({{40, 5000}, {300, 5000}}), 0);
  EXPECT_EQ(ruined({{2, 30}, {3, 40}}), 0);
  EXPECT_EQ(ruined({{15, 580}, {43, 104000}}), 1);
  // A contaminant adds peaks and height.
  EXPECT_EQ(ruined({{30, 900}, {31, 950}, {29, 900}, {65, 10000}}), 0);
  EXPECT_EQ(ruined({{30, 900}, {65, 10000}}), 0);
  EXPECT_EQ(ruined({{15, 300}, {40, 5000}, {42, 4000}}), 1);
}

TEST(LoneIsotopes, AnIsotopeWithoutItsParentIsNoFeatureButATallPeakThereIs) {
  const std::vector<Feature> features = {{1, {1000.5}}, {2, {1001.503}}, {3, {1500}}};
  const auto is_isotope = [&](const std::vector<Peak>& odd, const std::vector<int>& assigned) {
    LoneIsotopes lone(features, Tolerance::Ppm(20));
    const std::vector<Peak> usual = {{1000.5, 100, 20, 0, 1, 0}, {1001.503, 55, 11, 0, 1, 1}, {1500, 900, 180}};
    for (int i = 0; i < 3; ++i) lone.See(usual, std::vector{0, 2});
    lone.See(odd, assigned);
    EXPECT_FALSE(lone.IsIsotope(0));
    return lone.IsIsotope(1);
  };
  EXPECT_TRUE(is_isotope({{1001.503, 30, 6}, {1500, 900, 180}}, {1, 2}));
  EXPECT_TRUE(is_isotope({{1000.5, 100, 20}, {1001.503, 70, 14}}, {0, 1}));
  EXPECT_FALSE(is_isotope({{1001.503, 400, 80}, {1500, 900, 180}}, {1, 2}));
  EXPECT_FALSE(is_isotope({{1000.5, 100, 20}, {1001.503, 160, 32}}, {0, 1}));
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
