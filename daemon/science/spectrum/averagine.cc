#include "daemon/science/spectrum/averagine.h"

#include <algorithm>
#include <array>

namespace peakd {
namespace {

constexpr size_t kTerms = 5;
using Series = std::array<double, kTerms>;

// The pattern's generating function is the product of each element's, raised to its count. The logarithm of that is
// proportional to mass, so one series serves all masses. Term j is returned multiplied by j.
constexpr Series LogSeriesPerDalton() {
  struct Element {
    double count;
    Series abundance;
  };
  constexpr double kResidueMass = 111.0543;
  constexpr std::array<Element, 5> kElements = {{{4.9384, {0.9893, 0.0107}},                       // C
                                                 {7.7583, {0.999885, 0.000115}},                   // H
                                                 {1.3577, {0.99636, 0.00364}},                     // N
                                                 {1.4773, {0.99757, 0.00038, 0.00205}},            // O
                                                 {0.0417, {0.9499, 0.0075, 0.0425, 0, 0.0001}}}};  // S
  Series total{};
  for (const Element& element : kElements) {
    Series own{};
    for (size_t k = 1; k < kTerms; ++k) {
      own[k] = static_cast<double>(k) * element.abundance[k];
      for (size_t j = 1; j < k; ++j) own[k] -= own[j] * element.abundance[k - j];
      own[k] /= element.abundance[0];
      total[k] += own[k] * element.count / kResidueMass;
    }
  }
  return total;
}

constexpr Series kAveragineSeries = LogSeriesPerDalton();

}  // namespace

double AveragineRatio(double mass) { return kAveragineSeries[1] * mass; }

std::vector<double> AveraginePattern(double mass) {
  constexpr double kHeaviest = 2e5;
  mass = std::clamp(mass, 0.0, kHeaviest);
  std::vector<double> pattern;
  pattern.reserve(12);
  pattern.push_back(1);
  double tallest = 1;
  while (pattern.size() < 3 || pattern.back() > 0.002 * tallest) {
    const size_t k = pattern.size();
    double sum = 0;
    for (size_t j = 1; j <= std::min(k, kTerms - 1); ++j) sum += kAveragineSeries[j] * pattern[k - j];
    pattern.push_back(std::max(sum * mass / static_cast<double>(k), 0.0));
    tallest = std::max(tallest, pattern.back());
  }
  for (double& height : pattern) height /= tallest;
  return pattern;
}

}  // namespace peakd
