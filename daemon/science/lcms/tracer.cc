#include "daemon/science/lcms/tracer.h"

#include <cmath>
#include <limits>

#include <tuple>
#include <utility>

namespace peakd {
namespace {

constexpr double kLongestGapSeconds = 90;
constexpr size_t kStepsMeasured = 1000;

// A well-established trace may be missing for longer, as a tail is when it hovers at the limit of detection.
uint32_t MissesAllowed(size_t points) { return points < 3 ? 1 : (points < 8 ? 2 : 4); }

// A triangular window of `reach` points to either side. Beyond the ends it sees nothing.
void Smooth(std::span<const float> values, size_t reach, std::vector<float>& smooth) {
  smooth.resize(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    float sum = 0;
    float weights = 0;
    for (size_t k = i - std::min(i, reach); k <= std::min(i + reach, values.size() - 1); ++k) {
      const auto weight = static_cast<float>(reach + 1 - (k > i ? k - i : i - k));
      sum += weight * values[k];
      weights += weight;
    }
    smooth[i] = sum / weights;
  }
}

}  // namespace

void Tracer::AddScan(double time_s, std::span<const double> mz, std::span<const float> intensity) {
  if (!times_.empty() && time_s - times_.back() > kLongestGapSeconds) Finish();
  const auto scan = static_cast<uint32_t>(times_.size());
  times_.push_back(static_cast<float>(time_s));

  // Each point chooses a trace, and of several that choose the same one the strongest gets it. The rest start traces.
  constexpr size_t kNone = std::numeric_limits<size_t>::max();
  std::vector<size_t> taken(open_.size(), kNone);
  std::vector<bool> used(mz.size());
  for (size_t i = 0, from = 0; i < mz.size(); ++i) {
    const double reach = options_.tolerance.DaltonAt(mz[i]);
    while (from < open_.size() && open_[from].mz < mz[i] - reach) ++from;
    size_t best = kNone;
    double least = HUGE_VAL;
    for (size_t k = from; k < open_.size() && open_[k].mz <= mz[i] + reach; ++k) {
      // A stray point must not draw a trace's next points to itself.
      const double cost = std::abs(open_[k].mz - mz[i]) / reach + 1 / static_cast<double>(open_[k].earlier.size() + 1);
      if (cost < least) std::tie(best, least) = std::pair(k, cost);
    }
    if (best == kNone || (taken[best] != kNone && intensity[taken[best]] >= intensity[i])) continue;
    taken[best] = i;
  }

  size_t kept = 0;
  for (size_t k = 0; k < open_.size(); ++k) {
    Open& trace = open_[k];
    if (const size_t i = taken[k]; i != kNone && intensity[i] > 0) {
      used[i] = true;
      trace.earlier.push_back(std::exchange(trace.last, {mz[i], intensity[i], scan}));
      // Old points fade, so that a trace can follow the next compound at nearly its mass.
      trace.weight = 0.9 * trace.weight + intensity[i];
      trace.mz += (mz[i] - trace.mz) * intensity[i] / trace.weight;
    } else if (scan - trace.last.scan > MissesAllowed(trace.earlier.size() + 1)) {
      Close(trace);
      continue;
    }
    if (kept++ != k) open_[kept - 1] = std::move(trace);
  }
  open_.resize(kept);
  const auto by_mz = [](const Open& a, const Open& b) { return a.mz < b.mz; };
  if (!std::ranges::is_sorted(open_, by_mz)) std::ranges::stable_sort(open_, by_mz);
  for (size_t i = 0; i < mz.size(); ++i) {
    if (!used[i] && intensity[i] > 0) open_.push_back({mz[i], intensity[i], {mz[i], intensity[i], scan}});
  }
  std::inplace_merge(open_.begin(), open_.begin() + static_cast<ptrdiff_t>(kept), open_.end(), by_mz);
}

void Tracer::Finish() {
  for (Open& trace : open_) Close(trace);
  open_.clear();
}

// Fills missed scans by straight lines, and smooths over a third of the points above half height, so that the window
// suits narrow and wide peaks alike.
void Tracer::Close(Open& trace) {
  if (!trace.earlier.empty()) trace.earlier.push_back(trace.last);
  const std::span<const Point> points = trace.earlier.empty() ? std::span(&trace.last, 1) : std::span(trace.earlier);
  filled_.assign(1, points[0].intensity);
  for (size_t i = 1; i < points.size(); ++i) {
    const uint32_t steps = points[i].scan - points[i - 1].scan;
    for (uint32_t step = 1; step <= steps; ++step) {
      filled_.push_back(std::lerp(points[i - 1].intensity, points[i].intensity,
                                  static_cast<float>(step) / static_cast<float>(steps)));
    }
  }
  constexpr size_t kWidestSmoothing = 25;
  const float half = std::ranges::max(filled_) / 2;
  const auto wide = static_cast<size_t>(std::ranges::count_if(filled_, [half](float value) { return value > half; }));
  Smooth(filled_, options_.fractions ? 0 : std::clamp<size_t>(wide / 3, 1, kWidestSmoothing), smooth_);
  Split(0, filled_.size(), points);
}

// Cuts at each valley that is deep beside the peaks on both sides of it.
void Tracer::Split(size_t first, size_t end, std::span<const Point> points) {
  size_t valley = first;
  float left = smooth_[first];
  for (size_t i = first + 1; i < end; ++i) {
    const float right = smooth_[i];
    // Noise on a tail is as large as what little is left there, so a small bump needs a deeper valley.
    const float depth = std::min(left, right) < 0.1F * std::max(left, right) ? 0.33F : 0.55F;
    if (smooth_[valley] < depth * std::min(left, right) && valley > first) {
      Describe(first, valley, points);
      first = valley;
      left = 0;
    }
    if (right > left) std::tie(left, valley) = std::pair(right, i);
    if (right < smooth_[valley]) valley = i;
  }
  Describe(first, end, points);
}

// Gives the sink the elution in [first, end) of the filled trace. Its shape is read from the smoothed values, its area
// from the filled ones, and its m/z from the measured points alone.
void Tracer::Describe(size_t first, size_t end, std::span<const Point> points) {
  const size_t origin = points[0].scan;
  const auto time = [&](size_t i) { return times_[origin + i]; };
  const auto part = std::span(smooth_).subspan(first, end - first);
  const size_t top = first + static_cast<size_t>(std::ranges::max_element(part) - part.begin());
  const float height = smooth_[top];
  // The outermost points over a share of the height.
  const auto extent = [&](float share) {
    size_t low = first;
    size_t high = end - 1;
    while (smooth_[low] < share * height) ++low;
    while (smooth_[high] < share * height) --high;
    return std::pair(low, high);
  };
  const auto [start, stop] = extent(0.005F);
  const auto [rise, fall] = extent(0.5F);
  // Half the time that a scan stands for.
  const auto margin = [&](size_t i) {
    const size_t at = origin + i;
    const size_t before = at > 0 ? at - 1 : at;
    const size_t after = std::min(at + 1, times_.size() - 1);
    const float step = after > before ? (times_[after] - times_[before]) / static_cast<float>(after - before) : 1;
    return std::min(step, static_cast<float>(kLongestGapSeconds)) / 2;
  };
  Elution elution{.start_s = time(start),
                  .rise_s = time(rise) - margin(rise),
                  .fall_s = time(fall) + margin(fall),
                  .end_s = time(stop),
                  .height = height};
  double weight = 0;
  double moment = 0;
  for (size_t i = start; i <= stop; ++i) {
    elution.area += filled_[i] * (options_.fractions ? 1 : 2 * margin(i));
    const double above = std::max(smooth_[i] - 0.6F * height, 0.0F);
    weight += above;
    moment += above * (time(i) - time(top));
  }
  elution.apex_s = time(top) + static_cast<float>(weight > 0 ? moment / weight : 0);
  weight = moment = 0;
  const auto from = std::ranges::lower_bound(points, origin + start, {}, &Point::scan);
  const std::span<const Point> own(from, std::ranges::upper_bound(points, origin + stop, {}, &Point::scan));
  if (own.empty()) return;
  for (const Point& point : own) {
    weight += point.intensity;
    moment += point.intensity * (point.mz - own[0].mz);
  }
  elution.mz = own[0].mz + moment / weight;
  elution.scans = static_cast<uint16_t>(std::min<size_t>(own.size(), UINT16_MAX));
  sink_(elution);
}

// Pairs each peak with the nearest in the scan before, if their heights are alike, and keeps the strongest such steps.
void ScatterGauge::AddScan(std::span<const double> mz, std::span<const float> intensity) {
  constexpr double kFurthestPpm = 300;
  constexpr float kMostChange = 2;
  const float weakest = steps_.size() >= kStepsMeasured ? steps_[kStepsMeasured - 1].first : 0;
  for (size_t i = 0, k = 0; i < mz.size() && !mz_.empty(); ++i) {
    while (k + 1 < mz_.size() && std::abs(mz_[k + 1] - mz[i]) <= std::abs(mz_[k] - mz[i])) ++k;
    const auto [low, high] = std::minmax(intensity[i], intensity_[k]);
    if (low <= weakest || high > kMostChange * low) continue;
    const double ppm = std::abs(ErrorPpm(mz[i], mz_[k]));
    if (ppm < kFurthestPpm) steps_.emplace_back(low, static_cast<float>(ppm));
  }
  if (steps_.size() > 2 * kStepsMeasured || (weakest == 0 && steps_.size() >= kStepsMeasured)) {
    std::ranges::sort(steps_, std::greater{});
    steps_.resize(kStepsMeasured);
  }
  mz_.assign(mz.begin(), mz.end());
  intensity_.assign(intensity.begin(), intensity.end());
}

double ScatterGauge::TolerancePpm() const {
  // The median step is about one standard deviation, and the weakest peaks scatter some three times as much.
  constexpr double kSteps = 10;
  constexpr double kLeastPpm = 10;
  // In a sparse run most steps are between chance neighbours in the noise, so each counts by its intensity.
  constexpr size_t kEqualSteps = 50;
  if (steps_.empty()) return kLeastPpm;
  auto steps = steps_;
  std::ranges::sort(steps, std::greater{});
  const float most = steps[std::min(kEqualSteps, steps.size()) - 1].first;
  double half = 0;
  for (auto& [weight, ppm] : steps) half += (weight = std::min(weight, most)) / 2;
  std::ranges::stable_sort(steps, {}, [](const auto& step) { return step.second; });
  const auto median =
      std::find_if(steps.begin(), steps.end() - 1, [&](const auto& step) { return (half -= step.first) <= 0; });
  const double wanted = std::max(kSteps * median->second, kLeastPpm);
  return kLeastPpm * std::exp2(std::min(std::round(std::log2(wanted / kLeastPpm)), 5.0));
}

}  // namespace peakd
