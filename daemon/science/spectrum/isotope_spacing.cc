#include "daemon/science/spectrum/isotope_spacing.h"

#include <cmath>
#include <numeric>
#include <vector>

namespace peakd {
namespace {

using Chain = std::vector<Peak*>;

struct Spread {
  double mean;
  double deviation;
};

Spread SpreadOf(const std::vector<double>& values, double freedom) {
  const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, std::sqrt(squares / freedom)};
}

Spread Spacing(const Chain& chain) {
  std::vector<double> steps;
  for (size_t i = 1; i < chain.size(); ++i) steps.push_back(chain[i]->mz - chain[i - 1]->mz);
  return SpreadOf(steps, static_cast<double>(steps.size()));
}

// Runs of peaks one spacing apart whose intensity does not rise again once it has fallen.
std::vector<Chain> FindChains(std::span<Peak> peaks, const SpacingOptions& options) {
  std::vector<Chain> chains;
  std::vector<bool> taken(peaks.size());
  for (size_t start = 0; start < peaks.size(); ++start) {
    if (taken[start]) continue;
    Chain chain = {&peaks[start]};
    for (bool fallen = false;;) {
      const double expected = chain.back()->mz + options.spacing;
      const auto near = PeaksBetween(peaks, expected - options.tolerance, expected + options.tolerance);
      if (near.empty()) break;
      const auto i =
          &*std::ranges::min_element(near, {}, [&](const Peak& p) { return std::abs(p.mz - expected); }) - peaks.data();
      const bool rises = peaks[i].intensity > chain.back()->intensity;
      if (taken[i] || (fallen && rises)) break;
      fallen = !rises;
      taken[i] = true;
      chain.push_back(&peaks[i]);
    }
    if (chain.size() > 1) chains.push_back(std::move(chain));
  }
  return chains;
}

}  // namespace

void AssignIsotopesBySpacing(std::span<Peak> peaks, const SpacingOptions& options) {
  constexpr size_t kFewestGood = 10;
  constexpr double kRounding = 1e-9;
  std::vector<Chain> chains = FindChains(peaks, options);
  std::vector<double> good;
  for (const Chain& chain : chains) {
    if (const Spread spacing = Spacing(chain); spacing.deviation < options.best_scatter) good.push_back(spacing.mean);
  }
  Spread window{options.spacing, 2 * options.best_scatter};
  if (good.size() >= kFewestGood) window = SpreadOf(good, static_cast<double>(good.size() - 1));
  for (Chain& chain : chains) {
    while (chain.size() > 1 && std::abs(Spacing(chain).mean - window.mean) > window.deviation + kRounding)
      chain.pop_back();
    for (size_t k = 0; chain.size() > 1 && k < chain.size(); ++k) {
      chain[k]->charge = 1;
      chain[k]->isotope = static_cast<int>(k);
    }
  }
}

}  // namespace peakd
