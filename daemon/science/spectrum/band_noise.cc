#include "daemon/science/spectrum/band_noise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/ranks.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr size_t kGroup = 4;          // Values of a band that are kept or left out together.
constexpr size_t kWindowGroups = 96;  // Enough to know a deviation to about 6%.
constexpr float kNoiseReach = 3.3F;   // In deviations. A larger value is taken for a peak.
constexpr float kClippingLoss = 1.02F;
// The quietest of many windows lies about this far below the truth, by chance.
constexpr float kColourAllowance = 1.3F;
constexpr float kLeastDeviation = 1e-18F;

// For each group of a band's values: their mean square, and the largest magnitude in it and its two neighbours.
struct Groups {
  std::vector<float> squares;
  std::vector<float> tops;
};

PEAKD_VECTORISED Groups GroupsOf(std::span<const float> values) {
  const size_t count = values.size() / kGroup;
  Groups groups{std::vector<float>(count), std::vector<float>(count)};
  std::vector<float> own(count + 2);
  for (size_t i = 0; i < count; ++i) {
    float sum = 0;
    float top = 0;
    for (size_t k = 0; k < kGroup; ++k) {
      const float value = std::abs(values[i * kGroup + k]);
      sum += value * value;
      top = top < value ? value : top;
    }
    groups.squares[i] = sum / kGroup;
    own[i + 1] = top;
  }
  for (size_t i = 0; i < count; ++i) groups.tops[i] = std::max({own[i], own[i + 1], own[i + 2]});
  return groups;
}

// The root mean square of the groups whose tops are within `limit`, of which there must be one.
PEAKD_VECTORISED float DeviationWithin(std::span<const float> squares, std::span<const float> tops, float limit) {
  constexpr size_t kLanes = 8;
  std::array<float, kLanes> sums{};
  std::array<float, kLanes> counts{};
  const auto add = [&](size_t i, size_t lane) {
    const float square = squares[i];
    sums[lane] += tops[i] <= limit ? square : 0;
    counts[lane] += tops[i] <= limit ? 1.0F : 0;
  };
  size_t i = 0;
  for (; i + kLanes <= tops.size(); i += kLanes) {
#pragma GCC unroll 1
    for (size_t lane = 0; lane < kLanes; ++lane) add(i + lane, lane);
  }
  for (; i < tops.size(); ++i) add(i, 0);
  float sum = 0;
  float count = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) {
    sum += sums[lane];
    count += counts[lane];
  }
  return std::sqrt(sum / count);
}

// Starts from the quietest groups and takes in all that noise of their size would reach, until no more come.
float QuietDeviation(std::span<const float> squares, std::span<const float> tops, Ranks& ranks) {
  constexpr int kMostRounds = 10;
  ranks.Assign(tops);
  auto limit = static_cast<float>(2 * ranks.Quantile(0.2));
  float deviation = DeviationWithin(squares, tops, limit);
  for (int round = 0; round < kMostRounds && kNoiseReach * deviation > limit; ++round) {
    limit = kNoiseReach * deviation;
    deviation = DeviationWithin(squares, tops, limit);
  }
  return kClippingLoss * deviation;
}

// The deviation of a band between its peaks, in units of `unit` if that is given.
Course QuietCourse(const Band& band, const Course* unit) {
  Groups groups = GroupsOf(band.values);
  const size_t count = groups.tops.size();
  const auto position = [&](double group) { return band.PositionOf(group * kGroup - 0.5); };
  // A flat stretch, at zero or in saturation, says nothing of the noise beside it, so each takes the groups before it.
  std::vector<size_t> live_before(count + 1);
  size_t live = 0;
  for (size_t i = 0; i < count; ++i) {
    const float scale = unit != nullptr ? 1 / unit->At(position(static_cast<double>(i) + 0.5)) : 1;
    const bool flat = groups.squares[i] == 0;
    groups.squares[live] = groups.squares[i] * scale * scale;
    groups.tops[live] = groups.tops[i] * scale;
    live_before[i + 1] = live += flat ? 0 : 1;
  }
  if (live == 0) return {.knots = {kLeastDeviation}};

  const size_t length = std::min(kWindowGroups, live);
  const size_t hops = std::max<size_t>((2 * count + kWindowGroups / 2) / kWindowGroups, 1);
  const double hop = static_cast<double>(count) / static_cast<double>(hops);
  Course course{position(hop / 2), hop * static_cast<double>(kGroup * band.step)};
  Ranks ranks;
  for (size_t knot = 0; knot < hops; ++knot) {
    const size_t centre = live_before[static_cast<size_t>((static_cast<double>(knot) + 0.5) * hop)];
    const size_t first = std::min(centre - std::min(centre, length / 2), live - length);
    const float deviation = QuietDeviation(std::span(groups.squares).subspan(first, length),
                                           std::span(groups.tops).subspan(first, length), ranks);
    course.knots.push_back(std::isfinite(deviation) ? std::max(deviation, kLeastDeviation) : kLeastDeviation);
  }
  return course;
}

// Takes out of a colour what peaks added to it. Filters and the mix of ion and amplifier noise change a colour steadily
// along a trace, so a rise that falls again is peaks. One that lasts to an end is peaks only where they plainly crowd.
void RemovePeaks(Course& colour, const Course& crowded) {
  std::vector<float>& knots = colour.knots;
  const size_t count = knots.size();
  // Noise is not taken to be bluer than white, which ripple in the grain would suggest.
  std::vector<float> steady(count);
  for (size_t i = 0; i < count; ++i)
    steady[i] = std::max((knots[i > 0 ? i - 1 : i] + knots[i] + knots[std::min(i + 1, count - 1)]) / 3, 1.0F);
  std::vector<float> least_after = steady;
  for (size_t i = count - 1; i > 0; --i) least_after[i - 1] = std::min(least_after[i - 1], least_after[i]);
  float least_before = steady[0];
  const float least = least_after[0];
  for (size_t i = 0; i < count; ++i) {
    least_before = std::min(least_before, steady[i]);
    const float quiet = std::lerp(std::max(least_before, least_after[i]), least, crowded.At(colour.PositionOf(i)));
    // A window that falls below its neighbours does so by chance.
    knots[i] = std::min(std::max(knots[i], std::min(steady[i], kColourAllowance * knots[i])), kColourAllowance * quiet);
  }
}

// The slope of the grain's variance on the height of the signal. Tall peaks show in the grain, and are left out.
double VariancePerHeight(const Band& grain, const Course& deviation, const Signal& signal) {
  constexpr float kLowest = 1.5F;
  constexpr float kHighest = 50;
  constexpr double kLargestSquare = 100;
  double excess = 0;
  double heights = 0;
  const NoiseProfile& noise = signal.noise;
  for (size_t knot = 0; knot + 1 < noise.positions.size(); ++knot) {
    const size_t middle = (noise.positions[knot] + noise.positions[knot + 1]) / 2;
    const NoiseLevel level = noise.At(middle);
    const double variance = std::pow(deviation.At(static_cast<double>(middle)), 2);
    const size_t end = std::min(noise.positions[knot + 1] / grain.step, grain.values.size());
    for (size_t i = noise.positions[knot] / grain.step; i < end; ++i) {
      const float height = signal.values[i * grain.step + grain.step / 2] - level.baseline;
      if (height < kLowest * level.noise || height > kHighest * level.noise) continue;
      const double weight = std::min(5 * level.noise / height, 1.0F);
      excess += weight * (std::min(grain.values[i] * grain.values[i] / variance, kLargestSquare) - 1);
      heights += weight * height / variance;
    }
  }
  return heights > 0 ? std::max(excess / heights, 0.0) : 0;
}

}  // namespace

float Course::At(double position) const {
  const double place = std::clamp((position - first) / hop, 0.0, static_cast<double>(knots.size() - 1));
  const auto knot = static_cast<size_t>(place);
  const float next = knots[std::min(knot + 1, knots.size() - 1)];
  return knots[knot] + static_cast<float>(place - static_cast<double>(knot)) * (next - knots[knot]);
}

BandNoise::BandNoise(const Bands& bands, const Signal& signal, const Course& crowded) {
  std::vector<Course> grains;
  const double widest = signal.width.At(signal.width.last);
  for (size_t i = 0; i <= bands.GrainFor(widest); ++i) grains.push_back(QuietCourse(bands.grains[i], nullptr));
  for (const Band& hat : bands.hats) {
    Course noise = grains[bands.GrainFor(std::min(hat.scale, widest))];
    Course colour = QuietCourse(hat, &noise);
    RemovePeaks(colour, crowded);
    for (size_t i = 0; i < noise.knots.size(); ++i)
      noise.knots[i] = std::max(noise.knots[i] * colour.At(noise.PositionOf(i)), kLeastDeviation);
    hats_.push_back(std::move(noise));
  }
  finest_grain_ = std::move(grains[0]);
  variance_per_height_ = VariancePerHeight(bands.grains[0], finest_grain_, signal);
}

float BandNoise::At(size_t hat, double position) const { return hats_[hat].At(position); }

float BandNoise::Least(size_t hat, double from, double to) const {
  const Course& course = hats_[hat];
  float least = course.At(to);
  const auto steps = static_cast<int>(std::ceil((to - from) / course.hop));
  const double knot = course.first + std::ceil((from - course.first) / course.hop) * course.hop;
  for (int i = 0; i < steps; ++i) least = std::min(least, course.At(std::min(knot + i * course.hop, to)));
  return std::min(least, course.At(from));
}

double BandNoise::GrowthOn(double height, double position) const {
  return std::sqrt(1 + variance_per_height_ * std::max(height, 0.0) / std::pow(finest_grain_.At(position), 2));
}

}  // namespace peakd
