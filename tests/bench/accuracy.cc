// Prints the simulated figures of docs/accuracy.md.
#include <fmt/format.h>

#include "clients/peaksim/plate.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/feature_grid.h"
#include "protocol/console.h"
#include "tests/support/processing.h"

namespace peakd::test {
namespace {

void Transients() {
  constexpr int kPeptides = 150;
  const std::vector<std::vector<std::string>> methods = {{},
                                                         {"transform.apodisation=lorentz-gauss"},
                                                         {"isotopes.method=spacing"},
                                                         {"calibration.model=published"},
                                                         {"peaks.noise=horn", "peaks.snr=4"},
                                                         {"preset=titulaer2008"}};
  std::vector<std::pair<Recovery, Recovery>> results(methods.size());
  for (uint64_t seed = 101; seed <= 140; ++seed) {
    const sim::Plate plate({.instrument = sim::Instrument::kFticr, .peptides = kPeptides, .markers = 0, .seed = seed});
    const RawAcquisition transient = plate.Measure(0);
    std::vector<double> truth;
    for (const sim::Analyte& analyte : plate.AnalytesIn(0)) truth.push_back(analyte.mz());
    for (size_t i = 0; i < methods.size(); ++i) {
      std::vector<std::string> settings = methods[i];
      settings.emplace_back("calibration.masses=actin");
      const auto masses = MassesOf(Monoisotopic(PeaksOf(Process(transient, settings))));
      results[i].first.Add(truth, masses, 3);
      results[i].second.Add({truth.begin(), truth.begin() + kPeptides}, masses, 3);
    }
  }
  fmt::print("40 transients: mean absolute error of non-calibrants, monoisotopic peaks found, reported peaks false\n");
  for (size_t i = 0; i < methods.size(); ++i) {
    fmt::print("  {:.3f} ppm  {:.1f}%  {:.1f}%  {}\n", results[i].second.MeanErrorPpm(),
               100 * results[i].first.Sensitivity(), 100 * results[i].first.FalseShare(),
               methods[i].empty() ? "default" : fmt::format("{}", fmt::join(methods[i], " ")));
  }
}

void FeatureCounts() {
  sim::Random random(101);
  sim::Random spare(102);
  std::vector<double> truth(3000);
  for (double& mz : truth) mz = random.Uniform(850, 3400);
  FeatureGrid grid(Tolerance::Ppm(3), FeatureGrid::Sites::kResolved);
  fmt::print("3,000 masses, each in half of the spectra, with 0.7 ppm scatter and a tolerance of 3 ppm\n");
  for (int spectrum = 1; spectrum <= 4000; ++spectrum) {
    std::vector<double> peaks;
    for (const double mz : truth) {
      if (random.Uniform() < 0.5) peaks.push_back(mz * (1 + random.Normal(0.7e-6)));
    }
    std::ranges::sort(peaks);
    std::vector<float> heights(peaks.size());
    for (float& height : heights) height = static_cast<float>(spare.LogUniform(1, 1000));
    grid.Update({peaks, heights}, {});
    if (spectrum != 100 && spectrum != 4000) continue;
    const auto strays = std::ranges::count(
        MatchPeaks(peaks, heights, grid.Features(), grid.tolerance(), kOwnColumnsReach), kUnassigned);
    fmt::print("  {} spectra: {} features; {} of the last spectrum's {} peaks unassigned\n", spectrum, grid.size(),
               strays, peaks.size());
  }
}

}  // namespace
}  // namespace peakd::test

int main() {
  return peakd::RunCommand("bench_accuracy", [] {
    peakd::test::Transients();
    peakd::test::FeatureCounts();
    return 0;
  });
}
