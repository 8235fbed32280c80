#include "daemon/science/spectrum/background.h"

#include <bit>
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

// A code is the low four bits of a float's exponent and the high four of its mantissa.
constexpr uint32_t kOne = std::bit_cast<uint32_t>(1.0F);
constexpr int kShift = 19;
constexpr float kLargestRatio = 60000;

// A straight baseline under `count` codes of `stride` points each.
struct Stretch {
  int count = 0;
  int stride = 1;
  int offset = 0;  // Of its first point from where the baseline is `base`.
  float base = 0;
  float slope = 0;
};

template <int kStride>
[[gnu::always_inline]] inline void TopsAt(const float* __restrict y, Stretch stretch, float* __restrict heights) {
  const int stride = kStride > 0 ? kStride : stretch.stride;
  for (int i = 0; i < stretch.count; ++i) {
    const float* points = y + static_cast<ptrdiff_t>(i) * stride;
    float top = points[0];
    for (int k = 1; k < stride; ++k) top = top < points[k] ? points[k] : top;
    const float height = top - stretch.base - stretch.slope * static_cast<float>(stretch.offset + i * stride);
    heights[i] = height < 0 ? 0 : height;
  }
}

// Only a fixed stride vectorises; these are the usual ones of transients.
PEAKD_VECTORISED void Tops(const float* y, Stretch stretch, float* heights) {
  if (stretch.stride == 1) return TopsAt<1>(y, stretch, heights);
  if (stretch.stride == 2) return TopsAt<2>(y, stretch, heights);
  if (stretch.stride == 4) return TopsAt<4>(y, stretch, heights);
  TopsAt<0>(y, stretch, heights);
}

PEAKD_VECTORISED void Encode(std::span<const float> heights, float scale, char* __restrict codes) {
  for (size_t i = 0; i < heights.size(); ++i)
    codes[i] =
        static_cast<char>((std::bit_cast<uint32_t>(1 + heights[i] * scale) - kOne + (1U << (kShift - 1))) >> kShift);
}

}  // namespace

std::optional<float> Background::At(double position) const {
  const double index = (position + 0.5 - origin) / stride;
  if (!(index >= 0 && index < static_cast<double>(codes.size()))) return std::nullopt;
  const uint32_t code = static_cast<unsigned char>(codes[static_cast<size_t>(index)]);
  return unit * (std::bit_cast<float>(kOne + (code << kShift)) - 1);
}

Background EncodeBackground(const Signal& signal, double origin) {
  const auto y = signal.values;
  Background background{.origin = origin, .stride = static_cast<uint32_t>(std::max(signal.width.At(0) / 2 + 0.1, 1.0))};
  std::vector<float> heights((y.size() + background.stride - 1) / background.stride);
  size_t bin = 0;
  const size_t stride = background.stride;
  for (size_t knot = 0; knot + 1 < signal.noise.positions.size(); ++knot) {
    const size_t start = signal.noise.positions[knot];
    const size_t end = signal.noise.positions[knot + 1];
    const float base = signal.noise.levels[knot].baseline;
    const float slope = (signal.noise.levels[knot + 1].baseline - base) / static_cast<float>(end - start);
    const auto add = [&](size_t count, size_t points) {
      Tops(y.data() + bin * stride,
           {static_cast<int>(count), static_cast<int>(points), static_cast<int>(bin * stride - start), base, slope},
           heights.data() + bin);
      bin += count;
    };
    const size_t whole = std::min((end + stride - 1) / stride, y.size() / stride);
    if (whole > bin) add(whole - bin, stride);
    if (bin * stride < end) add(1, y.size() - bin * stride);
  }
  const float quietest = std::ranges::min(signal.noise.levels, {}, &NoiseLevel::noise).noise;
  background.unit = std::max(quietest / 2, Tallest(heights) / kLargestRatio);
  background.codes.resize(heights.size());
  Encode(heights, 1 / background.unit, background.codes.data());
  return background;
}

}  // namespace peakd
