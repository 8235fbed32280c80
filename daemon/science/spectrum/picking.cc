#include "daemon/science/spectrum/picking.h"

#include <optional>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

// A ripple on the flank of a peak is parted from it by less than this share of the threshold.
constexpr double kValleyShare = 0.7;
// Counting noise grows with the signal, so on a tall peak the valley must also be this share of the height.
constexpr double kLeastRelativeValley = 0.04;
constexpr double kReachWidths = 8;

bool IsMaximum(std::span<const float> y, size_t i) { return y[i] > y[i - 1] && y[i] >= y[i + 1]; }

// Whether the trace drops by `depth` before it rises above y[top].
bool DropsBy(std::span<const float> y, ptrdiff_t top, ptrdiff_t step, double depth) {
  for (ptrdiff_t i = top + step; i >= 0 && i < std::ssize(y); i += step) {
    if (y[i] > y[top] || (y[i] == y[top] && step < 0)) return false;
    if (y[i] <= y[top] - depth) return true;
  }
  return false;
}

// Distance from `top` to where the trace falls to `level`; nothing if a neighbouring peak or the end comes first.
std::optional<double> DistanceTo(const Signal& signal, ptrdiff_t top, ptrdiff_t step, double level) {
  const auto y = signal.values;
  const auto reach = static_cast<ptrdiff_t>(kReachWidths * signal.width.At(static_cast<double>(top))) + 2;
  float lowest = y[top];
  for (ptrdiff_t i = top + step; i >= 0 && i < std::ssize(y) && std::abs(i - top) <= reach; i += step) {
    if (y[i] <= level) return static_cast<double>(std::abs(i - top)) - (level - y[i]) / (y[i - step] - y[i]);
    lowest = std::min(lowest, y[i]);
    if (y[i] > y[top] || y[i] - lowest > (y[top] - level) / 3) break;
  }
  return std::nullopt;
}

double ParabolaOffset(std::span<const float> y, size_t top, float& apex_value) {
  const bool logarithmic = y[top - 1] > 0.2F * y[top] && y[top + 1] > 0.2F * y[top] && y[top] > 0;
  const auto value = [&](size_t i) { return logarithmic ? std::log(double{y[i]}) : double{y[i]}; };
  const double left = value(top - 1);
  const double middle = value(top);
  const double right = value(top + 1);
  const double offset = 0.5 * (left - right) / (left - 2 * middle + right);
  const double apex = middle - 0.25 * (left - right) * offset;
  apex_value = static_cast<float>(logarithmic ? std::exp(apex) : apex);
  return offset;
}

std::optional<double> CentroidOffset(const Signal& signal, ptrdiff_t top, double level) {
  const auto left = DistanceTo(signal, top, -1, level);
  const auto right = DistanceTo(signal, top, 1, level);
  if (!left || !right || *left + *right < 4) return std::nullopt;
  double sum = 0;
  double moment = 0;
  for (auto k = -static_cast<ptrdiff_t>(*left); k <= static_cast<ptrdiff_t>(*right); ++k) {
    sum += signal.values[top + k] - level;
    moment += static_cast<double>(k) * (signal.values[top + k] - level);
  }
  return moment / sum;
}

Apex Describe(const Signal& signal, size_t index, ApexRule rule) {
  const auto top = static_cast<ptrdiff_t>(index);
  const NoiseLevel level = signal.noise.At(index);
  float value = signal.values[index];
  const double height = value - level.baseline;
  Apex apex{.position = static_cast<double>(index), .noise = level.noise};
  if (rule != ApexRule::kHighestPoint) {
    const double parabola = ParabolaOffset(signal.values, index, value);
    const bool centroid = rule == ApexRule::kCentroid && height > 0;
    apex.position +=
        centroid ? CentroidOffset(signal, top, level.baseline + 0.75 * height).value_or(parabola) : parabola;
  }
  apex.height = std::max(value - level.baseline, 0.0F);
  apex.width = static_cast<float>(signal.width.At(apex.position));
  if (height > 0) {
    const auto left = DistanceTo(signal, top, -1, level.baseline + height / 2);
    const auto right = DistanceTo(signal, top, 1, level.baseline + height / 2);
    if (left || right)
      apex.width = static_cast<float>(left.value_or(right.value_or(0)) + right.value_or(left.value_or(0)));
  }
  return apex;
}

}  // namespace

std::vector<Apex> PickBySnr(const Signal& signal, double snr, ApexRule rule) {
  const auto y = signal.values;
  const auto threshold = [snr](NoiseLevel level) { return level.baseline + static_cast<float>(snr) * level.noise; };
  std::vector<Apex> apexes;
  for (size_t knot = 0; knot + 1 < signal.noise.positions.size(); ++knot) {
    const float least = std::min(threshold(signal.noise.levels[knot]), threshold(signal.noise.levels[knot + 1]));
    const size_t end = std::min(signal.noise.positions[knot + 1], y.size() - 1);
    for (size_t i = std::max<size_t>(signal.noise.positions[knot], 1); (i = FirstAtLeast(y.first(end), i, least)) < end;
         ++i) {
      if (!IsMaximum(y, i)) continue;
      const NoiseLevel level = signal.noise.At(i);
      if (y[i] < threshold(level)) continue;
      const double depth = std::max(kValleyShare * snr * level.noise, kLeastRelativeValley * (y[i] - level.baseline));
      const auto top = static_cast<ptrdiff_t>(i);
      if (DropsBy(y, top, -1, depth) && DropsBy(y, top, 1, depth)) apexes.push_back(Describe(signal, i, rule));
    }
  }
  return apexes;
}

void DropSpikes(std::vector<Apex>& apexes, const PeakWidth& width) {
  constexpr double kLeastWidthShare = 0.6;
  std::erase_if(apexes, [&](const Apex& apex) { return apex.width < kLeastWidthShare * width.At(apex.position); });
}

std::vector<Apex> PickByQuantile(const Signal& signal, double quantile, ApexRule rule) {
  std::vector<float> copy(signal.values.begin(), signal.values.end());
  const double threshold = Quantile(copy, quantile);
  std::vector<Apex> apexes;
  for (size_t i = 1; i + 1 < signal.values.size(); ++i) {
    if (signal.values[i] > threshold && IsMaximum(signal.values, i)) apexes.push_back(Describe(signal, i, rule));
  }
  return apexes;
}

void KeepWindowMaxima(std::vector<Apex>& apexes, std::span<const float> values, const Axis& axis, double origin,
                      Tolerance window) {
  const auto last = static_cast<double>(values.size() - 1);
  std::erase_if(apexes, [&](const Apex& apex) {
    const double mz = MzAt(axis, origin + apex.position);
    const double a = std::clamp(PositionOf(axis, mz - window.DaltonAt(mz)) - origin, 0.0, last);
    const double b = std::clamp(PositionOf(axis, mz + window.DaltonAt(mz)) - origin, 0.0, last);
    const auto first = values.begin() + static_cast<ptrdiff_t>(std::ceil(std::min(a, b)));
    const auto end = values.begin() + static_cast<ptrdiff_t>(std::max(a, b)) + 1;
    if (first >= end) return false;
    // An interpolated apex lies beside its highest point, so that point may be a little way off.
    const auto highest = static_cast<double>(std::max_element(first, end) - values.begin());
    const bool on_a_point = apex.position == std::floor(apex.position);
    return std::abs(highest - apex.position) > (on_a_point ? 0 : std::max(apex.width / 2.0, 1.0));
  });
}

}  // namespace peakd
