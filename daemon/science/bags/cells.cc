#include "daemon/science/bags/cells.h"

#include <array>
#include <cstdint>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/smoothing.h"

namespace peakd {
namespace {

constexpr int kReach = 5;
using Kernel = std::array<float, 2 * kReach + 1>;

// A Gaussian as wide as the peak, scaled so that it gives the peak's height.
Kernel MatchedKernel() {
  Kernel kernel{};
  float squares = 0;
  for (int k = -kReach; k <= kReach; ++k) {
    kernel[k + kReach] = std::exp2(-4.0F * static_cast<float>(k * k) / (Cells::kPerPeak * Cells::kPerPeak));
    squares += kernel[k + kReach] * kernel[k + kReach];
  }
  for (float& weight : kernel) weight /= squares;
  return kernel;
}

double KernelMoment(int power) {
  double sum = 0;
  for (const float weight : MatchedKernel()) sum += std::pow(weight, power);
  return sum;
}

// The baseline is a local quadratic through the cells that hold no peak, taken a stretch at a time.
constexpr size_t kStretch = 4 * Cells::kPerPeak;

struct Stretch {
  double weight = 0;
  double x = 0;
  double y = 0;
};

double LocalQuadratic(std::span<const Stretch> stretches, double at, double reach, double otherwise) {
  std::array<double, 5> m{};
  std::array<double, 3> b{};
  for (const Stretch& stretch : stretches) {
    const double x = (stretch.x - at) / reach;
    double term = stretch.weight * std::max(1 - x * x, 0.0);
    for (size_t power = 0; power < m.size(); ++power, term *= x) {
      m[power] += term;
      if (power < b.size()) b[power] += term * (stretch.y - otherwise);
    }
  }
  // A little damping keeps it tame where peaks leave few cells.
  m[0] += 0.01;
  m[2] += 1e-4;
  m[4] += 1e-3;
  const double c0 = m[2] * m[4] - m[3] * m[3];
  const double c1 = m[2] * m[3] - m[1] * m[4];
  const double c2 = m[1] * m[3] - m[2] * m[2];
  return otherwise + (c0 * b[0] + c1 * b[1] + c2 * b[2]) / (c0 * m[0] + c1 * m[1] + c2 * m[2]);
}

void RefitBaseline(std::span<const float> means, const std::vector<uint8_t>& quiet, Cells::Baseline reach,
                   std::vector<float>& baseline) {
  const size_t aside = static_cast<size_t>(reach) * Cells::kPerPeak / kStretch;
  std::vector<Stretch> stretches((means.size() + kStretch - 1) / kStretch);
  for (size_t i = 0; i < means.size(); ++i) {
    Stretch& stretch = stretches[i / kStretch];
    stretch = {stretch.weight + quiet[i], stretch.x + static_cast<double>(quiet[i] * i),
               stretch.y + quiet[i] * double{means[i]}};
  }
  for (Stretch& stretch : stretches) {
    if (stretch.weight > 0) stretch = {stretch.weight, stretch.x / stretch.weight, stretch.y / stretch.weight};
  }
  std::vector<double> knots(stretches.size() + 1);
  for (size_t k = 0; k < knots.size(); ++k) {
    const auto near = std::span(stretches).first(std::min(k + aside, stretches.size())).subspan(k - std::min(k, aside));
    knots[k] = LocalQuadratic(near, static_cast<double>(k * kStretch), static_cast<double>(aside * kStretch),
                              baseline[std::min(k * kStretch, means.size() - 1)]);
  }
  for (size_t i = 0; i < means.size(); ++i) {
    const size_t k = i / kStretch;
    baseline[i] =
        static_cast<float>(knots[k] + (knots[k + 1] - knots[k]) * static_cast<double>(i % kStretch) / kStretch);
  }
}

std::pair<float, float> Bulk(std::span<const float> heights, std::span<const float> noise) {
  std::vector<float> ratios;
  for (size_t i = 0; i < heights.size(); i += heights.size() / 1000 + 1) {
    if (noise[i] > 0) ratios.push_back(heights[i] / noise[i]);
  }
  if (ratios.empty()) return {0, 1};
  return {Quantile(ratios, 0.5), std::max((Quantile(ratios, 0.75) - Quantile(ratios, 0.25)) / 1.349, 0.9)};
}

}  // namespace

Cells::Cells(size_t points, const PeakWidth& width) {
  for (double edge = 0; std::lround(edge) <= static_cast<int64_t>(points);) {
    edges_.push_back(std::lround(edge));
    edge += std::max(width.At(edge) / kPerPeak, 1.0);
  }
}

double Cells::Position(double cell) const {
  const auto i = static_cast<size_t>(std::clamp(cell + 0.5, 0.0, static_cast<double>(size() - 1)));
  return static_cast<double>(edges_[i]) - 0.5 + (cell + 0.5 - static_cast<double>(i)) * PointsIn(i);
}

int Cells::CellAt(double position) const {
  const auto point = static_cast<size_t>(std::max(position + 0.5, 0.0));
  return static_cast<int>(std::upper_bound(edges_.begin() + 1, edges_.end() - 1, point) - edges_.begin()) - 1;
}

std::vector<float> Cells::Means(std::span<const float> trace) const {
  std::vector<float> means(size());
  for (size_t cell = 0; cell < means.size(); ++cell) {
    for (size_t i = edges_[cell]; i < edges_[cell + 1]; ++i) means[cell] += trace[i];
    means[cell] /= static_cast<float>(edges_[cell + 1] - edges_[cell]);
  }
  return means;
}

std::vector<float> Cells::Filter(std::span<const float> means) {
  const Kernel kernel = MatchedKernel();
  std::vector<float> padded(means.size() + 2 * kReach);
  std::ranges::copy(means, padded.begin() + kReach);
  std::vector<float> result(means.size());
  for (size_t i = 0; i < result.size(); ++i) {
    for (size_t k = 0; k < kernel.size(); ++k) result[i] += kernel[k] * padded[i + k];
  }
  return result;
}

std::vector<float> Cells::Heights(std::span<const float> means, std::span<const float> noise, Baseline reach,
                                  std::span<const int> peaks) const {
  // The lower envelope is a start that no peak can pull up.
  std::vector<float> rest(means.begin(), means.end());
  SubtractEnvelope(rest, {.at_first = kPerPeak}, 8);
  std::vector<float> baseline(means.size());
  std::ranges::transform(means, rest, baseline.begin(), std::minus{});
  std::vector<float> heights = Filter(rest);
  std::vector<uint8_t> quiet(means.size());
  // Only what is far above the noise is left out of the baseline. Anything less would raise noise's own maxima.
  for (int round = 0; round < 2; ++round) {
    const auto [centre, deviation] = Bulk(heights, noise);
    const float limit = centre + 5 * deviation;
    for (size_t i = 0; i < means.size(); ++i) quiet[i] = static_cast<uint8_t>(noise[i] > 0);
    const auto leave_out = [&](size_t i) {
      std::fill(&quiet[i - std::min<size_t>(i, 2)], &quiet[std::min(i + 2, means.size() - 1)] + 1, 0);
    };
    for (size_t i = 0; i < means.size(); ++i) {
      if (heights[i] > limit * noise[i]) leave_out(i);
    }
    std::ranges::for_each(peaks, leave_out);
    RefitBaseline(means, quiet, reach, baseline);
    for (size_t i = 0; i < means.size(); ++i) rest[i] = noise[i] > 0 ? means[i] - baseline[i] : 0;
    heights = Filter(rest);
  }
  return heights;
}

double Cells::NoiseGain() { return std::sqrt(KernelMoment(2)); }
double Cells::SkewnessGain() { return KernelMoment(3) / std::pow(KernelMoment(2), 1.5); }

}  // namespace peakd
