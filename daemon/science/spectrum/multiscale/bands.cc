#include "daemon/science/spectrum/multiscale/bands.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr size_t kShortestBand = 96;
constexpr double kWidthPerDeviation = 2.3548;
constexpr double kLeastStepsPerWidth = 2.8;

// Half of a symmetric kernel, without the middle weight, which is what makes the sum 0.
template <size_t kReach>
using HalfKernel = std::array<float, kReach>;

template <size_t kReach>
[[gnu::always_inline]] inline void Convolve(std::span<const float> y, HalfKernel<kReach> kernel,
                                            float* __restrict out) {
  for (size_t i = Band::kMargin; i + Band::kMargin < y.size(); ++i) {
    float sum = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < kReach; ++k) sum += kernel[k] * (y[i - k - 1] + y[i + k + 1] - 2 * y[i]);
    out[i] = sum;
  }
}

PEAKD_VECTORISED void Respond(std::span<const float> y, HalfKernel<Band::kMargin> kernel, float* out) {
  Convolve(y, kernel, out);
}

PEAKD_VECTORISED void Respond(std::span<const float> y, HalfKernel<2> kernel, float* out) { Convolve(y, kernel, out); }

// `means` are those of `step` points each.
template <size_t kReach>
Band BandOf(std::span<const float> means, size_t step, double scale, HalfKernel<kReach> kernel) {
  double sum = 0;
  double squares = 0;
  for (const double weight : kernel) {
    sum += 2 * weight;
    squares += 2 * weight * weight;
  }
  const auto gain = static_cast<float>(std::sqrt(static_cast<double>(step) / (squares + sum * sum)));
  for (float& weight : kernel) weight *= gain;
  Band band{step, scale * static_cast<double>(step), std::vector<float>(means.size())};
  Respond(means, kernel, band.values.data());
  return band;
}

HalfKernel<Band::kMargin> MexicanHat(double scale) {
  HalfKernel<Band::kMargin> kernel{};
  for (size_t k = 0; k < kernel.size(); ++k) {
    const double square = std::pow(static_cast<double>(k + 1) / scale, 2);
    kernel[k] = square < 30 ? static_cast<float>((1 - square) * std::exp(-square / 2)) : 0;
  }
  return kernel;
}

PEAKD_VECTORISED std::vector<float> MeansOfPairs(std::span<const float> y) {
  std::vector<float> means(y.size() / 2);
  for (size_t i = 0; i < means.size(); ++i) means[i] = (y[2 * i] + y[2 * i + 1]) / 2;
  return means;
}

}  // namespace

double Band::ResponseTo(double width, double distance) const {
  const double deviation = width / kWidthPerDeviation;
  const double variance = deviation * deviation + scale * scale;
  const double square = distance * distance / variance;
  const double top = std::sqrt(8 / (3 * std::numbers::inv_sqrtpi) * scale / variance) * deviation * scale * scale;
  return top / variance * (distance == 0 ? 1 : (1 - square) * std::exp(-square / 2));
}

size_t Bands::GrainFor(double width) const {
  size_t index = 0;
  while (index + 1 < grains.size() && kLeastStepsPerWidth * static_cast<double>(grains[index + 1].step) <= width)
    ++index;
  return index;
}

size_t Bands::HatFor(double scale) const {
  return std::ranges::lower_bound(hats.begin(), hats.end() - 1, scale, {}, &Band::scale) - hats.begin();
}

Bands SplitIntoBands(std::span<const float> trace, double narrowest, double largest_scale) {
  Bands bands;
  std::vector<float> means;
  for (size_t step = 1; trace.size() >= kShortestBand; step *= 2) {
    const auto points = static_cast<double>(step);
    if (1.5 * points > largest_scale) break;
    if (2 * kLeastStepsPerWidth * points > narrowest)
      bands.grains.push_back(BandOf(trace, step, 0.5, HalfKernel<2>{-4, 1}));
    for (const double scale : {0.75, 1.06, 1.5, 2.12}) {
      if ((step == 1 || scale >= 1.5) && scale * points >= kFinestScale * narrowest)
        bands.hats.push_back(BandOf(trace, step, scale, MexicanHat(scale)));
    }
    means = MeansOfPairs(trace);
    trace = means;
  }
  return bands;
}

}  // namespace peakd
