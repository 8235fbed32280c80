#include "daemon/science/spectrum/multiscale/band_noise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr size_t kGroup = 4;          // Values of a band that are kept or left out together.
constexpr size_t kWindowGroups = 96;  // Enough to know a deviation to about 6%.
constexpr float kNoiseReach = 3.3F;   // In deviations. A larger value is taken for a peak.
constexpr float kClippingLoss = 1.02F;
constexpr size_t kGroupLanes = 8;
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
[[gnu::always_inline]] inline float DeviationWithin(std::span<const float> squares, std::span<const float> tops,
                                                    float limit) {
  std::array<float, kGroupLanes> sums{};
  int count = 0;
  size_t i = 0;
  for (; i + kGroupLanes <= tops.size(); i += kGroupLanes) {
#pragma GCC unroll 1
    for (size_t lane = 0; lane < kGroupLanes; ++lane) {
      const float square = squares[i + lane];
      sums[lane] += tops[i + lane] <= limit ? square : 0;
    }
  }
  for (; i < tops.size(); ++i) sums[0] += tops[i] <= limit ? squares[i] : 0;
  for (const float top : tops) count += top <= limit ? 1 : 0;
  return std::sqrt(std::accumulate(sums.begin(), sums.end(), 0.0F) / static_cast<float>(count));
}

// Starts from the quietest groups and takes in all that noise of their size would reach, until no more come.
PEAKD_VECTORISED float QuietDeviation(std::span<const float> squares, std::span<const float> tops) {
  constexpr int kMostRounds = 10;
  // The quietest of every twelve groups, which lie all over the window.
  std::array<float, kGroupLanes> least{};
  least.fill(tops[0]);
  for (size_t i = 0; i + kGroupLanes <= tops.size(); i += kGroupLanes) {
#pragma GCC unroll 1
    for (size_t lane = 0; lane < kGroupLanes; ++lane) {
      const float top = tops[i + lane];
      least[lane] = i == 0 || top < least[lane] ? top : least[lane];
    }
  }
  constexpr float kFirstReach = 2.6F;
  float limit = kFirstReach * std::accumulate(least.begin(), least.end(), 0.0F) / kGroupLanes;
  float deviation = DeviationWithin(squares, tops, limit);
  for (int round = 0; round < kMostRounds && kNoiseReach * deviation > 1.01F * limit; ++round) {
    limit = kNoiseReach * deviation;
    deviation = DeviationWithin(squares, tops, limit);
  }
  return kClippingLoss * deviation;
}

// The deviation of a band between its peaks, in units of `unit`, with a knot every `hop_groups`.
Course QuietCourse(const Band& band, const Course& unit, size_t hop_groups) {
  Groups groups = GroupsOf(band.values);
  const size_t count = groups.tops.size();
  const auto position = [&](double group) { return band.PositionOf(group * kGroup - 0.5); };
  // A flat stretch, at zero or in saturation, says nothing of the noise beside it, and is cut out.
  std::vector<size_t> live_before(count + 1);
  size_t live = 0;
  const auto at_once =
      static_cast<size_t>(std::clamp(unit.hop / static_cast<double>(4 * kGroup * band.step), 1.0, 64.0));
  for (size_t start = 0; start < count; start += at_once) {
    const float scale = 1 / unit.At(position(static_cast<double>(start) + static_cast<double>(at_once) / 2));
    for (size_t i = start; i < std::min(start + at_once, count); ++i) {
      const bool flat = groups.squares[i] == 0;
      groups.squares[live] = groups.squares[i] * scale * scale;
      groups.tops[live] = groups.tops[i] * scale;
      live += flat ? 0 : 1;
      live_before[i + 1] = live;
    }
  }
  if (live == 0) return {.knots = {kLeastDeviation}};

  const size_t length = std::min(kWindowGroups, live);
  const size_t hops = (count + hop_groups - 1) / hop_groups;
  const double hop = static_cast<double>(count) / static_cast<double>(hops);
  Course course{position(hop / 2), hop * static_cast<double>(kGroup * band.step), std::vector<float>(hops)};
  for (size_t knot = 0; knot < hops; ++knot) {
    const size_t centre = live_before[static_cast<size_t>((static_cast<double>(knot) + 0.5) * hop)];
    const size_t first = std::min(centre - std::min(centre, length / 2), live - length);
    const float deviation =
        QuietDeviation(std::span(groups.squares).subspan(first, length), std::span(groups.tops).subspan(first, length));
    course.knots[knot] = std::isfinite(deviation) ? std::max(deviation, kLeastDeviation) : kLeastDeviation;
  }
  return course;
}

float MeanAround(std::span<const float> knots, size_t i) {
  return (knots[i > 0 ? i - 1 : i] + knots[i] + knots[std::min(i + 1, knots.size() - 1)]) / 3;
}

// A window that falls a little below its neighbours does so by chance.
Course Evened(const Course& ratio) {
  Course even = ratio;
  for (size_t i = 0; i < even.knots.size(); ++i)
    even.knots[i] = std::clamp(MeanAround(ratio.knots, i), ratio.knots[i], 1.3F * ratio.knots[i]);
  return even;
}

// The most of a colour that can be noise. Filters and the mix of ion and amplifier noise change a colour steadily along
// a trace, so a rise that falls again is peaks. Where peaks plainly crowd, so is one that lasts to the low-mass end.
// Towards high mass a vendor's smoothing often widens, so there they must crowd all the way.
std::vector<float> QuietColours(std::span<const float> colours, std::span<const float> crowding) {
  constexpr float kAllowance = 1.3F;  // The quietest of many windows lies about this far below the truth, by chance.
  // Noise is not taken to be bluer than white, which ripple in the grain would suggest.
  const auto steady = [&](size_t i) { return std::max(MeanAround(colours, i), 1.0F); };
  std::vector<float> quiet(colours.size());
  float before = HUGE_VALF;
  for (size_t i = 0; i < quiet.size(); ++i) quiet[i] = before = std::min(before, steady(i));
  float after = HUGE_VALF;
  float crowding_after = 0;
  for (size_t i = quiet.size(); i-- > 0;) {
    after = std::min(after, steady(i));
    crowding_after += crowding[i];
    const float all_the_way = std::max(3 * crowding_after / static_cast<float>(quiet.size() - i) - 2, 0.0F);
    const float trust = quiet[i] > after ? crowding[i] : std::min(crowding[i], all_the_way);
    const auto [lower, higher] = std::minmax(quiet[i], after);
    quiet[i] = kAllowance / (trust / lower + (1 - trust) / higher);
  }
  return quiet;
}

// A grain's noise, and what the hats need to know at each of its knots.
struct GrainNoise {
  Course noise;
  std::vector<float> widths;
  std::vector<float> roughness;
  std::vector<float> crowding;

  GrainNoise(const Band& grain, const PeakWidth& width, const Terrain& terrain)
      : noise(QuietCourse(grain, {.hop = HUGE_VAL, .knots = {1}}, kWindowGroups / 2)) {
    for (size_t i = 0; i < noise.knots.size(); ++i) {
      const double position = noise.PositionOf(i);
      widths.push_back(static_cast<float>(width.At(position)));
      roughness.push_back(terrain.roughness.At(position));
      crowding.push_back(terrain.crowding.At(position));
    }
  }
};

// A hat's noise, and its bare noise. `unit` is a noise that the hat's own follows closely.
std::pair<Course, Course> HatNoise(const Band& hat, const GrainNoise& grain, const Course& unit) {
  // Taking off the envelope flattens the valleys by about this much.
  constexpr float kFlattening = 1.15F;
  const Course ratio = Evened(QuietCourse(hat, unit, kWindowGroups));
  Course noise = grain.noise;
  std::vector<float> colours(noise.knots.size());
  for (size_t i = 0; i < colours.size(); ++i) {
    noise.knots[i] = unit.At(noise.PositionOf(i)) * ratio.At(noise.PositionOf(i));
    colours[i] = noise.knots[i] / grain.noise.knots[i];
  }
  const std::vector<float> quiet = QuietColours(colours, grain.crowding);
  Course bare = noise;
  // No noise gains colour as steeply towards low mass as clusters of the matrix do.
  constexpr float kSteepestColour = 6;  // In factors of e over the whole trace.
  constexpr float kLeastBareShare = 0.5F;
  std::vector<float> gentle = quiet;
  const float rise = std::exp(kSteepestColour / static_cast<float>(gentle.size()));
  for (size_t i = gentle.size() - 1; i-- > 0;) gentle[i] = std::min(gentle[i], gentle[i + 1] * rise);
  for (size_t i = 0; i < colours.size(); ++i) {
    const auto valleys = static_cast<float>(kFlattening * grain.roughness[i] * hat.ResponseTo(grain.widths[i]));
    noise.knots[i] =
        std::max(std::min(noise.knots[i], std::max(quiet[i] * grain.noise.knots[i], valleys)), kLeastDeviation);
    bare.knots[i] = std::clamp(gentle[i] * grain.noise.knots[i], kLeastBareShare * noise.knots[i], noise.knots[i]);
  }
  return {std::move(noise), std::move(bare)};
}

// The slope of the grain's variance on the height of the signal. Tall peaks show in the grain, and are left out.
double SlopeOnPeaks(const Band& grain, const Course& deviation, const Signal& signal) {
  constexpr float kLowest = 1.5F;
  constexpr float kFullWeight = 5;
  constexpr float kHighest = 50;
  constexpr float kLargestSquare = 100;
  double excess = 0;
  double heights = 0;
  const NoiseProfile& noise = signal.noise;
  for (size_t knot = 0; knot + 1 < noise.positions.size(); ++knot) {
    const size_t middle = (noise.positions[knot] + noise.positions[knot + 1]) / 2;
    const NoiseLevel level = noise.At(middle);
    const float scale = 1 / deviation.At(static_cast<double>(middle));
    const size_t end = std::min(noise.positions[knot + 1] / grain.step, grain.values.size());
    for (size_t i = noise.positions[knot] / grain.step; i < end; ++i) {
      const float height = signal.values[i * grain.step + grain.step / 2] - level.baseline;
      if (height < kLowest * level.noise || height > kHighest * level.noise) continue;
      const double weight = std::min(kFullWeight * level.noise / height, 1.0F);
      const float deviations = grain.values[i] * scale;
      excess += weight * (std::min(deviations * deviations, kLargestSquare) - 1);
      heights += weight * height * scale * scale;
    }
  }
  return heights > 0 ? std::max(excess / heights, 0.0) : 0;
}

// The steepest slope that the baseline allows. What it has above its lowest level is ions too, so their counting noise
// is part of the grain there. Peaks of a few points show in the grain at any height, and would suggest a steeper one.
double SteepestSlope(std::span<const float> trace, const Course& deviation) {
  constexpr size_t kSamples = 9;
  constexpr size_t kFewestKnots = 4;
  if (deviation.knots.size() < kFewestKnots) return HUGE_VAL;
  std::vector<float> levels;
  for (size_t knot = 0; knot < deviation.knots.size(); ++knot) {
    std::array<float, kSamples> samples{};
    for (size_t i = 0; i < kSamples; ++i) {
      const double position = deviation.PositionOf(knot) + deviation.hop * (static_cast<double>(i) / kSamples - 0.45);
      samples[i] = trace[static_cast<size_t>(position)];
    }
    std::ranges::nth_element(samples, samples.begin() + kSamples / 2);
    levels.push_back(samples[kSamples / 2]);
  }
  const float lowest = std::ranges::min(levels);
  std::vector<double> slopes;
  for (size_t knot = 0; knot < levels.size(); ++knot)
    slopes.push_back(std::pow(deviation.knots[knot], 2) / std::max(levels[knot] - lowest, kLeastDeviation));
  return Median(std::move(slopes));
}

}  // namespace

BandNoise::BandNoise(const Bands& bands, std::span<const float> trace, const Signal& signal, const Terrain& terrain)
    : grain_(bands.grains[0]) {
  std::vector<GrainNoise> grains;
  const double widest = signal.width.At(signal.width.last);
  for (size_t i = 0; i <= bands.GrainFor(widest); ++i) grains.emplace_back(bands.grains[i], signal.width, terrain);
  for (const Band& hat : bands.hats) {
    // Over the long windows of a wide hat, a finer hat follows its noise more closely than the grain does.
    constexpr size_t kFiner = 3;
    const GrainNoise& grain = grains[bands.GrainFor(std::min(hat.scale, widest))];
    auto [noise, bare] = HatNoise(hat, grain, hats_.size() >= kFiner ? hats_[hats_.size() - kFiner] : grain.noise);
    hats_.push_back(std::move(noise));
    bare_.push_back(std::move(bare));
  }
  grain_noise_ = std::move(grains[0].noise);
  variance_per_height_ = std::min(SlopeOnPeaks(grain_, grain_noise_, signal), SteepestSlope(trace, grain_noise_));
}

std::array<std::span<const float>, 2> BandNoise::GrainBeside(double position, double width) const {
  constexpr ptrdiff_t kValues = 24;
  const auto stretch = [&](ptrdiff_t from) {
    return std::span(grain_.values)
        .subspan(std::clamp<ptrdiff_t>(from, 0, std::ssize(grain_.values) - kValues), kValues);
  };
  return {stretch(std::lround(grain_.IndexOf(position - width)) - kValues),
          stretch(std::lround(grain_.IndexOf(position + width)) + 1)};
}

double BandNoise::GrowthAt(double position, double width, double height) const {
  constexpr double kMeanMagnitude = 0.8;  // Of a normal variable, in deviations.
  constexpr double kByChance = 1.35;
  double quieter = HUGE_VAL;
  for (const std::span<const float> side : GrainBeside(position, width)) {
    float sum = 0;
    for (const float value : side) sum += std::abs(value);
    quieter = std::min(quieter, sum / static_cast<double>(side.size()));
  }
  const double noise = grain_noise_.At(position);
  // The louder the sides are, the less of it is put down to chance.
  const double louder = quieter / (kMeanMagnitude * noise);
  return std::max(std::sqrt(1 + variance_per_height_ * height / (noise * noise)),
                  std::min(1 + 2 * (louder - kByChance), 1.2 * louder));
}

bool BandNoise::IsFlatAround(double position, double width) const {
  return std::ranges::all_of(GrainBeside(position, width), [](std::span<const float> side) {
    return 2 * std::ranges::count(side, 0.0F) > std::ssize(side);
  });
}

}  // namespace peakd
