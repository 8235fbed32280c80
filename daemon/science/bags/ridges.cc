#include "daemon/science/bags/ridges.h"

#include <array>
#include <numbers>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr std::array kScales = {32, 28, 24, 20, 16, 14, 12, 10, 8, 6, 4, 2, 1};
constexpr int kLongestGap = 3;  // Scales that a ridge may skip.
constexpr size_t kNoiseWindow = 500;

std::vector<float> Transform(std::span<const float> trace, int scale) {
  const int reach = 5 * scale;
  std::vector<double> wavelet;
  double sum = 0;
  for (int k = -reach; k <= reach; ++k) {
    const double x = static_cast<double>(k) / scale;
    sum += wavelet.emplace_back(2 / std::sqrt(3 * scale * std::sqrt(std::numbers::pi)) * (1 - x * x) *
                                std::exp(-x * x / 2));
  }
  // Mirrored through its end points, so that a sloping baseline goes on.
  const auto size = std::ssize(trace);
  std::vector<float> padded(trace.size() + 2 * reach);
  for (ptrdiff_t i = -reach; i < size + reach; ++i) {
    const ptrdiff_t end = std::clamp<ptrdiff_t>(i, 0, size - 1);
    padded[i + reach] = 2 * trace[end] - trace[std::clamp<ptrdiff_t>(2 * end - i, 0, size - 1)];
  }
  std::vector<float> coefficients(trace.size());
  for (size_t k = 0; k < wavelet.size(); ++k) {
    const auto weight = static_cast<float>(wavelet[k] - sum / static_cast<double>(wavelet.size()));
    for (size_t i = 0; i < coefficients.size(); ++i) coefficients[i] += weight * padded[i + k];
  }
  return coefficients;
}

struct Track {
  Ridge ridge;
  int at;  // On the last scale where it was seen.
  int gap = 0;
};

// Each track takes the nearest free maximum of the next finer scale; the maxima left over start tracks of their own.
void Follow(std::span<const float> coefficients, int scale, std::vector<Track>& tracks, std::vector<Ridge>& finished) {
  std::vector<int> maxima;
  for (int i = 1; i + 1 < std::ssize(coefficients); ++i) {
    if (coefficients[i] > 0 && coefficients[i] > coefficients[i - 1] && coefficients[i] >= coefficients[i + 1])
      maxima.push_back(i);
  }
  std::vector<bool> taken(maxima.size());
  std::vector<Track> next;
  for (Track& track : tracks) {
    const int reach = std::max(scale, 2);
    size_t nearest = maxima.size();
    for (size_t m = std::ranges::lower_bound(maxima, track.at - reach) - maxima.begin();
         m < maxima.size() && maxima[m] <= track.at + reach; ++m) {
      if (!taken[m] &&
          (nearest == maxima.size() || std::abs(maxima[m] - track.at) < std::abs(maxima[nearest] - track.at)))
        nearest = m;
    }
    track.gap = nearest == maxima.size() ? track.gap + 1 : 0;
    if (track.gap == 0) {
      taken[nearest] = true;
      track.at = maxima[nearest];
      if (coefficients[track.at] > track.ridge.amplitude) track.ridge = {track.at, coefficients[track.at]};
    }
    if (track.gap > kLongestGap) {
      finished.push_back(track.ridge);
    } else {
      next.push_back(track);
    }
  }
  for (size_t m = 0; m < maxima.size(); ++m) {
    if (!taken[m]) next.push_back({{maxima[m], coefficients[maxima[m]]}, maxima[m]});
  }
  tracks = std::move(next);
}

}  // namespace

std::vector<Ridge> FindRidges(std::span<const float> trace) {
  std::vector<Ridge> ridges;
  if (trace.size() < 3) return ridges;
  std::vector<Track> tracks;
  std::vector<float> coefficients;
  for (const int scale : kScales) Follow(coefficients = Transform(trace, scale), scale, tracks, ridges);
  for (const Track& track : tracks) ridges.push_back(track.ridge);
  std::ranges::sort(ridges, {}, [](const Ridge& ridge) { return std::pair(ridge.position, -ridge.amplitude); });
  const auto repeats = std::ranges::unique(ridges, {}, &Ridge::position);
  ridges.erase(repeats.begin(), repeats.end());

  std::vector<double> noise;
  for (size_t start = 0; start < trace.size(); start += kNoiseWindow) {
    const size_t length = std::min(kNoiseWindow, trace.size());
    std::vector<float> sizes(length);
    std::ranges::transform(std::span(coefficients).subspan(std::min(start, trace.size() - length), length),
                           sizes.begin(), [](float c) { return std::abs(c); });
    noise.push_back(Quantile(sizes, 0.95));
  }
  // A flat stretch has only rounding errors for ridges.
  const double flat = 1e-5 * std::max(std::abs(std::ranges::max(trace)), std::abs(std::ranges::min(trace)));
  std::erase_if(ridges, [&](const Ridge& ridge) { return noise[ridge.position / kNoiseWindow] <= flat; });
  for (Ridge& ridge : ridges) ridge.snr = static_cast<float>(ridge.amplitude / noise[ridge.position / kNoiseWindow]);
  return ridges;
}

}  // namespace peakd
