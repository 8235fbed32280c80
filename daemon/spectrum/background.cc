#include "daemon/spectrum/background.h"

#include <bit>

namespace peakd {
namespace {

// A code is the low four bits of a float's exponent and the high four of its mantissa.
constexpr uint32_t kOne = std::bit_cast<uint32_t>(1.0F);
constexpr int kShift = 19;
constexpr float kLargestRatio = 60000;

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
  float tallest = 0;
  for (size_t knot = 0; knot + 1 < signal.noise.positions.size(); ++knot) {
    const size_t start = signal.noise.positions[knot];
    const size_t end = signal.noise.positions[knot + 1];
    const float base = signal.noise.levels[knot].baseline;
    const float slope = (signal.noise.levels[knot + 1].baseline - base) / static_cast<float>(end - start);
    for (size_t i = bin * background.stride; i < end; i += background.stride) {
      float top = y[i];
      for (size_t k = i + 1; k < std::min<size_t>(i + background.stride, y.size()); ++k) top = std::max(top, y[k]);
      heights[bin] = std::max(top - base - slope * static_cast<float>(i - start), 0.0F);
      tallest = std::max(tallest, heights[bin++]);
    }
  }
  const float quietest = std::ranges::min(signal.noise.levels, {}, &NoiseLevel::noise).noise;
  background.unit = std::max(quietest / 2, tallest / kLargestRatio);
  background.codes.resize(heights.size());
  const float scale = 1 / background.unit;
  char* codes = background.codes.data();
  for (size_t i = 0; i < heights.size(); ++i) {
    codes[i] =
        static_cast<char>((std::bit_cast<uint32_t>(1 + heights[i] * scale) - kOne + (1U << (kShift - 1))) >> kShift);
  }
  return background;
}

}  // namespace peakd
