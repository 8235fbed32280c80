#include "daemon/science/spectrum/multiscale/multiscale.h"

#include <gtest/gtest.h>

#include <functional>
#include <map>

#include "clients/peaksim/random.h"
#include "daemon/science/spectrum/detection.h"

namespace peakd::test {
namespace {

// A linear spectrum whose peaks are ten points wide, and whose m/z is 3000 plus the number of the point.
class Sketch {
 public:
  static constexpr size_t kPoints = 20000;
  static constexpr double kWidth = 10;
  static constexpr double kFirstMz = 3000;

  // With five tall peaks, which tell the width.
  Sketch() : signal_(kPoints) {
    for (const double at : {700, 5700, 12700, 15700, 19200}) Add(at, 150);
  }

  void Add(double at, double height, double width = kWidth) {
    const auto end = static_cast<size_t>(at + 4 * width);
    for (auto i = static_cast<size_t>(at - 4 * width); i < end; ++i)
      signal_[i] += height * std::exp2(-4 * std::pow((static_cast<double>(i) - at) / width, 2));
    places_.push_back(at);
  }

  // `measure` gives a point's value from its number and the signal there.
  Detection Detect(const std::function<double(double, double)>& measure,
                   NoiseOptions::Method noise = NoiseOptions::Method::kMultiscale) const {
    std::vector<float> trace(kPoints);
    TableAxis axis;
    for (size_t i = 0; i < kPoints; ++i) {
      trace[i] = static_cast<float>(measure(static_cast<double>(i), signal_[i]));
      axis.mz.push_back(kFirstMz + static_cast<double>(i));
    }
    return Detector().InProfile(trace, axis, {.snr = 4.5, .noise = noise, .faint = true});
  }

  Detection InWhiteNoise(NoiseOptions::Method noise = NoiseOptions::Method::kMultiscale) const {
    sim::Random random(1);
    return Detect([&](double, double signal) { return 100 + signal + random.Normal(); }, noise);
  }

  // The share of the places that have a peak within `points`.
  static double ShareFound(const Detection& detection, std::span<const double> places, double points) {
    const auto found = [&](double at) {
      return !PeaksBetween(detection.peaks, kFirstMz + at - points, kFirstMz + at + points).empty();
    };
    return static_cast<double>(std::ranges::count_if(places, found)) / static_cast<double>(places.size());
  }

  // The peaks that are not the nearest to something that was added.
  size_t Strays(const Detection& detection, double points = kWidth / 2) const {
    return detection.peaks.size() -
           std::lround(ShareFound(detection, places_, points) * static_cast<double>(places_.size()));
  }

 private:
  std::vector<double> signal_;
  std::vector<double> places_;
};

double Ions(double mean, sim::Random& random) { return std::poisson_distribution(mean)(random.engine()); }

std::vector<double> EveryStep(double from, double step, size_t count) {
  std::vector<double> places(count);
  for (size_t i = 0; i < count; ++i) places[i] = from + step * static_cast<double>(i);
  return places;
}

TEST(Multiscale, CrowdedPeaksAreNotEachOthersNoise) {
  for (const double start : {50, 8000}) {
    Sketch sketch;
    sim::Random random(2);
    std::vector<double> places = EveryStep(start, 3 * Sketch::kWidth, 100);
    std::erase_if(places, [](double at) { return std::abs(at - 700) < 25; });
    for (double& at : places) sketch.Add(at += random.Uniform(-2, 2), random.Uniform(6, 25));
    const Detection detection = sketch.InWhiteNoise();
    EXPECT_GE(Sketch::ShareFound(detection, places, 2), 0.95) << start;
    EXPECT_LE(sketch.Strays(detection), 2U) << start;
    EXPECT_LT(Sketch::ShareFound(sketch.InWhiteNoise(NoiseOptions::Method::kRobust), places, 2), 0.5) << start;
  }
}

TEST(Multiscale, AShoulderGetsItsOwnMassAndHeight) {
  for (const auto& [widths, height] : {std::pair(1.1, 30.0), {-1.3, 30.0}, {1.5, 15.0}}) {
    Sketch sketch;
    const std::vector<double> parents = EveryStep(1000.3, 500, 36);
    const std::vector<double> shoulders = EveryStep(parents[0] + widths * Sketch::kWidth, 500, 36);
    for (size_t i = 0; i < parents.size(); ++i) {
      sketch.Add(parents[i], 100);
      sketch.Add(shoulders[i], height);
      sketch.Add(parents[i] + 300, 150);
    }
    const Detection detection = sketch.InWhiteNoise();
    EXPECT_GE(Sketch::ShareFound(detection, shoulders, 1), 0.9) << widths;
    EXPECT_EQ(Sketch::ShareFound(detection, parents, 0.5), 1) << widths;
    EXPECT_LE(sketch.Strays(detection), 2U) << widths;
    for (const double at : shoulders) {
      for (const Peak& peak : PeaksBetween(detection.peaks, Sketch::kFirstMz + at - 1, Sketch::kFirstMz + at + 1))
        EXPECT_NEAR(peak.intensity, height, 0.3 * height) << widths;
    }
  }
}

TEST(Multiscale, TheValleyBetweenTwoTallPeaksIsNoShoulder) {
  Sketch sketch;
  for (int pair = 0; pair < 180; ++pair) {
    sketch.Add(1000 + 100 * pair, 2000);
    sketch.Add(1025 + 100.2 * pair, 1000);
  }
  const Detection detection = sketch.InWhiteNoise();
  const std::vector<double> firsts = EveryStep(1000, 100, 180);
  EXPECT_EQ(Sketch::ShareFound(detection, firsts, 1), 1);
  EXPECT_LE(detection.peaks.size(), 2 * firsts.size() + 5);
}

TEST(Multiscale, WeakWidePeaksAtHighMassAreFoundOnce) {
  Sketch sketch;
  const std::vector<double> places = EveryStep(13200, 700, 8);
  for (const double at : places) sketch.Add(at, 1.7, 6 * Sketch::kWidth);
  const Detection detection = sketch.InWhiteNoise();
  EXPECT_EQ(Sketch::ShareFound(detection, places, 20), 1);
  EXPECT_LE(sketch.Strays(detection, 20), 1U);
}

TEST(Multiscale, NeitherAFlatTopNorTheCountingNoiseOfATallPeakSplitsIt) {
  Sketch sketch;
  sim::Random random(3);
  const std::vector<double> places = EveryStep(1000, 500, 36);
  for (const double at : places) sketch.Add(at, std::pow(10, random.Uniform(1.7, 4)), random.Uniform(9, 15));
  for (const Detection& detection :
       {sketch.Detect([&](double, double signal) { return std::min(signal + random.Normal(), 200.0); }),
        sketch.Detect([&](double, double signal) { return Ions(signal + 5, random); })}) {
    EXPECT_EQ(Sketch::ShareFound(detection, places, 1.5), 1);
    EXPECT_LE(sketch.Strays(detection), 1U);
  }
}

TEST(Multiscale, NoiseOfAnyKindGivesAboutOnePeakAtMostAndFaintOnesAtTheStatedRate) {
  sim::Random random(4);
  double drift = 0;
  const auto correlated = [&](double memory) {
    return drift = memory * drift + random.Normal(std::sqrt(1 - memory * memory));
  };
  const std::map<std::string, std::function<double(double)>> noises = {
      {"white", [&](double) { return random.Normal(); }},
      {"few ions", [&](double) { return Ions(0.5, random); }},
      {"a falling baseline of ions", [&](double at) { return Ions(3 + 300 * std::exp(-at / 4000), random); }},
      {"correlated", [&](double) { return correlated(0.6); }},
      {"slow", [&](double) { return correlated(0.97); }},
      {"correlated at low mass",
       [&](double at) { return random.Normal() + 10 * std::exp(-at / 4000) * correlated(0.8); }}};
  constexpr size_t kTraces = 20;
  const Sketch sketch;
  for (const auto& entry : noises) {
    for (const double gain : {0, 1}) {
      size_t strays = 0;
      std::vector<FaintPeak> faint;
      for (size_t i = 0; i < kTraces; ++i) {
        const Detection detection =
            sketch.Detect([&](double at, double signal) { return gain * signal + entry.second(at); });
        strays += sketch.Strays(detection);
        faint.insert(faint.end(), detection.faint.begin(), detection.faint.end());
      }
      EXPECT_LE(strays, kTraces) << entry.first << gain;
      for (const double snr : {2.2, 2.8, 3.4}) {
        double covered = 0;
        for (const FaintPeak& peak : faint) covered += peak.snr >= snr ? peak.fwhm : 0;
        EXPECT_LE(covered / (kTraces * Sketch::kPoints), FaintPeak::Chance(snr)) << entry.first << gain << snr;
      }
    }
  }
}

TEST(Multiscale, APeakUnderTheThresholdIsKeptAsFaint) {
  Sketch sketch;
  const std::vector<double> places = EveryStep(1000, 500, 36);
  for (const double at : places) sketch.Add(at, 1.8);
  const Detection detection = sketch.InWhiteNoise();
  const auto has_faint = [&](double at) {
    return std::ranges::any_of(detection.faint,
                               [&](FaintPeak peak) { return std::abs(peak.mz - Sketch::kFirstMz - at) < 5; });
  };
  const double listed = Sketch::ShareFound(detection, places, 5);
  EXPECT_LT(listed, 0.6);
  EXPECT_GE(listed + static_cast<double>(std::ranges::count_if(places, has_faint)) / 36, 0.8);
}

TEST(Multiscale, AFaintIsotopeIsNotKept) {
  sim::Random random(5);
  std::vector<float> trace(30000);
  TableAxis axis;
  for (size_t i = 0; i < trace.size(); ++i) {
    // Every 20 Da a clear peak, a faint one at its next isotope, and another that is nobody's.
    const double mz = axis.mz.emplace_back(400 + 0.02 * static_cast<double>(i));
    const auto peak = [&](double offset) { return std::exp2(-4 * std::pow((std::fmod(mz, 20) - offset) / 0.12, 2)); };
    trace[i] = static_cast<float>(random.Normal() + 30 * peak(5) + 2.2 * (peak(6.003) + peak(12)));
  }
  const Detection detection = Detector().InProfile(trace, axis, {.snr = 5, .faint = true});
  const auto count = [&](double offset) {
    return std::ranges::count_if(detection.faint,
                                 [&](FaintPeak peak) { return std::abs(std::fmod(peak.mz, 20) - offset) < 0.05; });
  };
  EXPECT_EQ(count(6.003), 0);
  EXPECT_GE(count(12), 10);
}

}  // namespace
}  // namespace peakd::test
