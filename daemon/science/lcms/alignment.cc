#include "daemon/science/lcms/alignment.h"

#include <cmath>

#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

// The features that can mark a time: the strongest, without those that are there all along.
std::vector<RunFeature> Markers(std::span<const RunFeature> features) {
  constexpr size_t kMost = 4000;
  constexpr double kWidest = 5;
  std::vector<float> widths(features.size());
  std::ranges::transform(features, widths.begin(), &RunFeature::width_s);
  const double widest = kWidest * Median(std::move(widths));
  std::vector<RunFeature> markers;
  std::ranges::copy_if(features, std::back_inserter(markers), [&](const RunFeature& f) { return f.width_s <= widest; });
  std::ranges::stable_sort(markers, std::greater{}, &RunFeature::intensity);
  markers.resize(std::min(markers.size(), kMost));
  std::ranges::stable_sort(markers, {}, &RunFeature::mz);
  return markers;
}

double Residual(const Alignment& alignment, const TimeLandmark& landmark) {
  return alignment.Time(landmark.run_s) - landmark.reference_s;
}

// Sets the count, the mass shift and the scatters, by medians, since some landmarks may be wrong.
void Measure(std::span<const TimeLandmark> landmarks, Alignment& alignment) {
  const auto median_of = [&](const auto& value) {
    std::vector<double> values(landmarks.size());
    std::ranges::transform(landmarks, values.begin(), value);
    return Median(std::move(values));
  };
  alignment.landmarks = landmarks.size();
  alignment.shift_ppm = median_of([](const TimeLandmark& l) { return l.ppm; });
  alignment.scatter_ppm =
      kMadToDeviation * median_of([&](const TimeLandmark& l) { return std::abs(l.ppm - alignment.shift_ppm); });
  alignment.scatter_s =
      kMadToDeviation * median_of([&](const TimeLandmark& l) { return std::abs(Residual(alignment, l)); });
}

double Extent(std::span<const TimeLandmark> landmarks) {
  const auto [first, last] = std::ranges::minmax(landmarks, {}, &TimeLandmark::reference_s);
  return last.reference_s - first.reference_s;
}

// The line with most landmarks within `band` seconds, and their number.
std::pair<TimeLine, size_t> VoteForLine(std::span<const TimeLandmark> landmarks, double band) {
  constexpr int kSlopes = 70;  // To either side of 1, in steps of 1%.
  std::pair<TimeLine, size_t> best;
  std::vector<double> intercepts(landmarks.size());
  for (int i = 0; i <= 2 * kSlopes; ++i) {
    // Outwards from 1, so that of equal votes the slope nearest to 1 wins.
    const int steps = (i + 1) / 2;
    const double slope = std::pow(1.01, i % 2 == 0 ? steps : -steps);
    std::ranges::transform(landmarks, intercepts.begin(),
                           [&](const TimeLandmark& l) { return l.run_s - slope * l.reference_s; });
    std::ranges::sort(intercepts);
    for (size_t first = 0, end = 0; first < intercepts.size(); ++first) {
      while (end < intercepts.size() && intercepts[end] - intercepts[first] <= 2 * band * std::sqrt(slope)) ++end;
      if (end - first > best.second) best = {{slope, intercepts[(first + end) / 2]}, end - first};
    }
  }
  return best;
}

// The reference's time at `run_s`, from the line through the nearest landmarks. With few of them, or all to one side,
// the slope leans on that of the whole.
double LocalFit(std::span<const TimeLandmark> by_time, std::span<const double> trust, double run_s, double slope) {
  const size_t neighbours = std::min(by_time.size(), std::max<size_t>(20, by_time.size() / 10));
  size_t first = 0;
  while (first + neighbours < by_time.size() &&
         run_s - by_time[first].run_s > by_time[first + neighbours].run_s - run_s)
    ++first;
  const double reach = 1.1 * std::max(run_s - by_time[first].run_s, by_time[first + neighbours - 1].run_s - run_s) + 1;
  double sum = 1e-9;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (size_t i = first; i < first + neighbours; ++i) {
    const double dx = by_time[i].run_s - run_s;
    const double dy = by_time[i].reference_s - by_time[i].run_s / slope;
    const double weight = (trust[i] + 1e-3) * std::pow(1 - std::pow(std::abs(dx) / reach, 3), 3);
    sum += weight;
    x += weight * dx;
    y += weight * dy;
    xx += weight * dx * dx;
    xy += weight * dx * dy;
  }
  const double lean = 0.02 * reach * reach;
  return run_s / slope + y / sum - (xy - x * y / sum) / (xx - x * x / sum + lean) * x / sum;
}

}  // namespace

double Alignment::Time(double in_run_s) const {
  if (run_s.empty()) return (in_run_s - line.intercept) / line.slope;
  const auto after = static_cast<size_t>(std::ranges::upper_bound(run_s, in_run_s) - run_s.begin());
  const size_t before = after == 0 ? 0 : after - 1;
  if (after == 0 || after == run_s.size()) return reference_s[before] + (in_run_s - run_s[before]) / line.slope;
  return std::lerp(reference_s[before], reference_s[after],
                   (in_run_s - run_s[before]) / (run_s[after] - run_s[before]));
}

std::vector<TimeLandmark> PairFeatures(std::span<const RunFeature> reference, std::span<const RunFeature> run,
                                       Tolerance tolerance) {
  // A contaminant that comes and goes pairs with itself at any time.
  constexpr size_t kMostPartners = 2;
  const std::vector<RunFeature> ours = Markers(run);
  const std::vector<RunFeature> theirs = Markers(reference);
  std::vector<TimeLandmark> landmarks;
  for (const RunFeature& own : ours) {
    const auto alike = [&](const std::vector<RunFeature>& features) {
      std::vector<RunFeature> found;
      std::ranges::copy_if(Near<RunFeature>(features, own.mz, tolerance.DaltonAt(own.mz)), std::back_inserter(found),
                           [&](const RunFeature& other) { return SameCharge(own.charge, other.charge); });
      return found;
    };
    const std::vector<RunFeature> partners = alike(theirs);
    if (partners.size() > kMostPartners || alike(ours).size() > kMostPartners) continue;
    for (const RunFeature& other : partners)
      landmarks.push_back({other.apex_s, own.apex_s, ErrorPpm(own.mz, other.mz)});
  }
  return landmarks;
}

std::optional<Alignment> FitTimeLine(std::span<const TimeLandmark> landmarks) {
  const auto n = static_cast<double>(landmarks.size());
  double x = 0;
  double y = 0;
  for (const TimeLandmark& landmark : landmarks) {
    x += landmark.reference_s / n;
    y += landmark.run_s / n;
  }
  double xx = 0;
  double xy = 0;
  for (const TimeLandmark& landmark : landmarks) {
    xx += (landmark.reference_s - x) * (landmark.reference_s - x);
    xy += (landmark.reference_s - x) * (landmark.run_s - y);
  }
  if (!(xx > 1e-9 && xy > 0)) return std::nullopt;
  Alignment alignment{.line = {xy / xx, y - xy / xx * x}};
  Measure(landmarks, alignment);
  return alignment;
}

std::optional<Alignment> FitTimeCurve(std::span<const TimeLandmark> landmarks) {
  constexpr size_t kKnots = 50;
  constexpr double kLeastSlope = 0.05;
  std::optional<Alignment> alignment = FitTimeLine(landmarks);
  if (!alignment) return alignment;
  std::vector<TimeLandmark> sorted(landmarks.begin(), landmarks.end());
  std::ranges::stable_sort(sorted, {}, &TimeLandmark::run_s);
  // Cleveland's robust rounds: each fit weighs a landmark by the bisquare of its residual in the last.
  std::vector<double> trust(sorted.size(), 1);
  for (int round = 0; round < 3; ++round) {
    Alignment next{.line = alignment->line};
    for (size_t k = 0; k < kKnots; ++k) {
      const double at = sorted[k * (sorted.size() - 1) / (kKnots - 1)].run_s;
      if (k > 0 && at <= next.run_s.back()) continue;
      // The curve must rise, or two times would change their order.
      const double least = k == 0 ? -HUGE_VAL : next.reference_s.back() + kLeastSlope * (at - next.run_s.back());
      next.reference_s.push_back(std::max(LocalFit(sorted, trust, at, next.line.slope), least));
      next.run_s.push_back(at);
    }
    Measure(sorted, next);
    alignment = std::move(next);
    std::ranges::transform(sorted, trust.begin(), [&](const TimeLandmark& landmark) {
      const double off = Residual(*alignment, landmark) / std::max(4 * alignment->scatter_s, 1.0);
      return std::pow(std::max(1 - off * off, 0.0), 2);
    });
  }
  return alignment;
}

std::vector<TimeLandmark> AgreeingLandmarks(std::span<const TimeLandmark> landmarks) {
  constexpr size_t kFewest = 4;
  constexpr int kRounds = 8;
  if (landmarks.size() < kFewest) return {};
  const auto n = static_cast<double>(landmarks.size());
  const double extent = std::max(Extent(landmarks), 1.0);
  const double band = std::max(0.015 * extent, 15.0);
  const auto [line, votes] = VoteForLine(landmarks, band);
  // Wrong pairs crowd where the features do, and the best of many lines has been taken.
  const double by_chance = 6 + 4 * n * std::min(2 * band / extent, 0.1);
  if (votes < kFewest || static_cast<double>(votes) < std::min(by_chance, 0.7 * n)) return {};

  // The curve grows outwards from where the line holds, and the band then narrows to the scatter.
  std::optional<Alignment> alignment = Alignment{.line = line};
  std::vector<TimeLandmark> agreeing;
  for (int round = 0; round < kRounds && alignment; ++round) {
    const double reach = std::max(round < kRounds - 2 ? 2.5 * band : band / 3, 5 * alignment->scatter_s);
    agreeing.clear();
    std::ranges::copy_if(landmarks, std::back_inserter(agreeing), [&](const TimeLandmark& landmark) {
      return std::abs(Residual(*alignment, landmark)) <= reach;
    });
    alignment = FitTimeCurve(agreeing);
  }
  return agreeing;
}

}  // namespace peakd
