#include "daemon/science/bags/contrast.h"

#include "daemon/science/bags/scores.h"

namespace peakd {

std::vector<float> Contrast::Scores() const {
  std::vector<float> z(height.size());
  for (size_t i = 0; i < z.size(); ++i) z[i] = noise[i] > 0 ? height[i] / noise[i] : 0;
  return z;
}

Contrast ContrastOf(const CleanPosition& position, const Cells& cells) {
  constexpr size_t kAside = Contrast::kAside;
  const std::vector<float> filtered = Cells::Filter(cells.Means(position.values));
  const std::vector<float> noise = NoiseOnCells(position, cells).deviation;
  Contrast contrast{std::vector<float>(cells.size()), std::vector<float>(cells.size())};
  for (size_t i = 2 * kAside; i + 2 * kAside < cells.size(); ++i) {
    contrast.height[i] = filtered[i] - (filtered[i - kAside] + filtered[i + kAside]) / 2;
    contrast.noise[i] = Contrast::kNoiseGain * noise[i];
  }
  return contrast;
}

}  // namespace peakd
