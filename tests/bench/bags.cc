// With no argument, prints the figures of docs/subspectra.md. With "curves", prints operating characteristics as TSV.
#include <fmt/format.h>

#include <chrono>

#include "daemon/export/comparison/figures.h"
#include "daemon/science/spectrum/quantile.h"
#include "protocol/console.h"
#include "tests/support/spots.h"

namespace peakd::test {
namespace {

constexpr uint64_t kFirstSeed = 1000;
constexpr int kSpots = 100;

void Curve(const std::string& name, const std::vector<std::string>& settings, const std::vector<double>& levels) {
  std::vector<Recovery> points(levels.size());
  for (uint64_t seed = kFirstSeed; seed < kFirstSeed + 30; ++seed) {
    const Spot spot = MakeSpot(seed, 40, {});
    for (size_t i = 0; i < levels.size(); ++i) {
      std::vector<std::string> all = settings;
      all.back() += fmt::format("{}", levels[i]);
      points[i].Add(spot.truth, MassesOf(PeaksOf(Process(spot.acquisition, all))), kHitPpm);
    }
  }
  for (size_t i = 0; i < levels.size(); ++i)
    fmt::print("{}\t{}\t{:.4f}\t{:.4f}\n", name, levels[i], points[i].FalseShare(), points[i].Sensitivity());
}

void Curves() {
  fmt::print("method\tlevel\tfdr\tsensitivity\n");
  const std::vector<double> levels = {1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45};
  Curve("default", {"subspectra.fdr="}, levels);
  Curve("combined", {"subspectra.method=combined", "subspectra.fdr="}, levels);
  Curve("published", {"isotopes.method=none", "subspectra.method=meuleman2009", "subspectra.fdr="},
        {1e-12, 1e-8, 1e-5, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.9});
  Curve("summed", {"subspectra.method=sum", "peaks.noise=robust", "peaks.snr="}, {8, 6, 5, 4.5, 4, 3.7, 3.4, 3.1, 2.8});
}

void Figures() {
  using enum sim::Noise;
  const std::vector<std::pair<std::string, sim::SpotOptions>> cases = {
      {"normal", {}},
      {"3 positions", {.positions = 3}},
      {"65 positions", {.positions = 65}},
      {"correlated", {.noise = kCorrelated}},
      {"Poisson", {.noise = kPoisson}},
      {"ion pulses", {.noise = kIonPulses}},
      {"single ions", {.noise = kSingleIons}},
      {"heavy-tailed", {.noise = kHeavyTailed}},
      {"heavy and correlated", {.noise = kHeavyCorrelated}},
      {"shared", {.noise = kShared}},
      {"shared and correlated", {.noise = kSharedCorrelated}},
      {"1,000 ppm apart", {.scale_ppm = 1000}},
      {"saturated", {.noise = kSaturated}}};
  for (const auto& [name, options] : cases) {
    const Recovery recovery = TrySpots(kFirstSeed, kSpots, options);
    fmt::print("{:22} sensitivity {:.3f}  FDR {:.3f}  blanks with a bag {} of {}\n", name, recovery.Sensitivity(),
               recovery.FalseShare(), BlanksWithBags(kFirstSeed, kSpots, options), kSpots);
  }
  const Spot spot = MakeSpot(kFirstSeed, 40, {});
  std::vector<double> times;
  for (int i = 0; i < 21; ++i) {
    const auto start = std::chrono::steady_clock::now();
    Process(spot.acquisition);
    times.push_back(std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  }
  fmt::print("one spot: {:.1f} ms (median)\n", Median(times));
}

}  // namespace
}  // namespace peakd::test

int main(int argc, char** /*argv*/) {
  return peakd::RunCommand("bench_bags", [argc] {
    argc > 1 ? peakd::test::Curves() : peakd::test::Figures();
    return 0;
  });
}
