#include "daemon/science/bags/combined_bags.h"

#include <limits>
#include <memory>
#include <numbers>

#include "daemon/science/bags/patchy_null.h"
#include "daemon/science/bags/scores.h"
#include "daemon/science/spectrum/false_discovery.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr int kPerPeak = Cells::kPerPeak;
constexpr size_t kFewestCells = 16 * kPerPeak;
// Typical of linear instruments, for a spot with no peak clear enough to measure.
constexpr double kFallbackWidth = 15;
constexpr float kMemberScore = 2;

// How many clear peaks a filter of this width shows, beyond the dips that it shows as well.
double Evidence(const CleanPosition& trace, const PeakWidth& width) {
  const Cells cells(trace.values.size(), width);
  if (cells.size() < kFewestCells) return 0;
  const std::vector<float> z = ScoreAlone(trace, cells);
  double evidence = 0;
  for (size_t i = 1; i + 1 < z.size(); ++i) {
    const bool turns = (z[i] - z[i - 1]) * z[i] > 0 && (z[i] - z[i + 1]) * z[i] >= 0;
    if (turns) evidence += std::copysign(std::clamp(std::abs(z[i]) - 4.0, 0.0, 4.0) / 4, z[i]);
  }
  return evidence;
}

// From a sum in which the quiet sub-spectra count most. Bursts of correlated noise pass for narrow peaks, so wider
// filters are tried too, and one of them is taken if it finds clearly more.
PeakWidth LearnWidth(std::span<const CleanPosition> positions) {
  std::vector<float> sum(positions[0].values.size());
  const auto typical = [](const CleanPosition& position) { return Median(position.noise); };
  const double loudest = typical(*std::ranges::max_element(positions, {}, typical));
  for (const CleanPosition& position : positions) {
    const auto weight =
        static_cast<float>(loudest > 0 ? std::pow(loudest / std::max(typical(position), loudest / 30), 2) : 1);
    for (size_t i = 0; i < sum.size(); ++i) sum[i] += weight * position.values[i];
  }
  const CleanPosition summed = Clean(sum);
  PeakWidth best{.at_first = kFallbackWidth};
  double most = 1;
  PeakWidth trial = MeasurePeakWidth(sum);
  for (int step = 0; step < 4; ++step, trial.at_first *= 1.7) {
    const double evidence = Evidence(summed, trial);
    if (evidence <= 1.1 * most) continue;
    best = trial;
    most = evidence;
  }
  return best;
}

struct Candidate {
  int cell;
  double expected;  // How many this good noise alone would give, under its own statistic.
};

// A ripple on a hump or on the flank of a tall peak counts only by how far it stands out of it.
float StandsOut(std::span<const float> y, int top, float floor) {
  float higher_valley = floor;
  for (const int step : {-1, 1}) {
    float valley = y[top];
    for (int i = top + step;
         i >= 0 && i < std::ssize(y) && std::abs(i - top) <= 6 * kPerPeak && valley > floor && y[i] <= y[top];
         i += step) {
      valley = std::min(valley, y[i]);
    }
    higher_valley = std::max(higher_valley, valley);
  }
  return y[top] - (higher_valley - floor);
}

template <typename Expected>
void AddMaxima(std::span<const float> y, float floor, const Expected& expected, std::vector<Candidate>& candidates) {
  for (int i = kPerPeak; i + kPerPeak < std::ssize(y); ++i) {
    if (y[i] > y[i - 1] && y[i] >= y[i + 1]) candidates.push_back({i, expected(StandsOut(y, i, floor))});
  }
}

// Of the candidates within one peak width of each other, the best stands for all.
std::vector<Candidate> FindCandidates(const Scores& scores) {
  const size_t size = scores.even.size();
  const double span = static_cast<double>(size - std::ranges::count(scores.even, 0.0F)) * std::sqrt(scores.roughness);
  std::vector<Candidate> all;
  AddMaxima(
      scores.even, 1, [&](double z) { return z > 0 ? span / (2 * std::numbers::pi) * std::exp(-z * z / 2) : span; },
      all);

  thread_local std::pair<size_t, std::unique_ptr<PatchyNull>> cached;
  if (cached.first != scores.subspectra.size())
    cached = {scores.subspectra.size(), std::make_unique<PatchyNull>(scores.subspectra.size())};
  const PatchyNull& null = *cached.second;
  std::vector<float> patchy(size);
  for (const auto& subspectrum : scores.subspectra) {
    for (size_t i = 0; i < size; ++i) patchy[i] += null.Evidence(subspectrum.own[i]);
  }
  // On the scale of a score, so that a valley means the same as for the other statistic.
  for (float& level : patchy) level = std::sqrt(2 * level);
  const auto floor = static_cast<float>(std::sqrt(2 * null.Typical()) + 1);
  AddMaxima(
      patchy, floor, [&](double root) { return span * null.CrossingRate(root * root / 2); }, all);

  std::ranges::stable_sort(all, {}, &Candidate::expected);
  std::vector<bool> taken(size);
  std::erase_if(all, [&](const Candidate& candidate) {
    if (taken[candidate.cell]) return true;
    std::fill_n(taken.begin() + candidate.cell - kPerPeak, 2 * kPerPeak + 1, true);
    return false;
  });
  return all;
}

// The top of `y` near a cell, as a fractional cell.
double TopNear(const auto& y, int cell, int reach) {
  int top = cell;
  for (int i = cell - reach; i <= cell + reach; ++i) top = y(i) > y(top) ? i : top;
  const double bend = y(top - 1) - 2 * y(top) + y(top + 1);
  return top + (bend < 0 ? std::clamp(0.5 * (y(top - 1) - y(top + 1)) / bend, -0.5, 0.5) : 0);
}

Bag Describe(const Scores& scores, const Cells& cells, int cell) {
  // Heights that agree with one common height are best summed by it, since the noisy ones then count least.
  double weights = 0;
  double weighted = 0;
  double squares = 0;
  float best = -HUGE_VALF;
  for (const auto& s : scores.subspectra) {
    if (s.noise[cell] == 0) continue;
    weights += 1 / std::pow(s.noise[cell], 2);
    weighted += s.height[cell] / std::pow(s.noise[cell], 2);
    squares += std::pow(s.height[cell] / s.noise[cell], 2);
    best = std::max(best, s.height[cell] / s.noise[cell]);
  }
  const auto count = static_cast<double>(scores.subspectra.size());
  const double common = weights > 0 ? weighted / weights : 0;
  const bool even = common > 0 && squares - common * weighted < count - 1 + 3 * std::sqrt(2 * (count - 1));
  const auto is_member = [&](const Scores::Subspectrum& s) {
    return s.noise[cell] > 0 && s.height[cell] / s.noise[cell] >= std::min(kMemberScore, best);
  };

  const auto profile = [&](int i) {
    double sum = 0;
    for (const auto& s : scores.subspectra) {
      if (s.noise[cell] > 0 && (even || is_member(s)))
        sum += (even ? common : s.height[cell]) * s.height[i] / std::pow(s.noise[cell], 2);
    }
    return sum;
  };
  const double centre = TopNear(profile, cell, 1);
  Bag bag{.centre = cells.Position(centre),
          .first = cells.Position(centre - kPerPeak / 2.0),
          .last = cells.Position(centre + kPerPeak / 2.0),
          .snr = static_cast<float>(std::sqrt(std::max(profile(cell), 0.0)))};
  bag.width = static_cast<float>(bag.last - bag.first);
  for (int k = 0; k < std::ssize(scores.subspectra); ++k) {
    const auto& s = scores.subspectra[k];
    if (!is_member(s)) continue;
    const double top = TopNear([&](int i) { return double{s.height[i]}; }, cell, kPerPeak / 2);
    bag.members.push_back({k, cells.Position(top), s.height[std::lround(top)]});
    bag.first = std::min(bag.first, bag.members.back().position);
    bag.last = std::max(bag.last, bag.members.back().position);
    bag.intensity += std::max(bag.members.back().amplitude, 0.0F);
  }
  if (even) bag.intensity = static_cast<float>(common * count);
  return bag;
}

}  // namespace

std::vector<Bag> CombinedBags(std::span<const CleanPosition> positions, double level,
                              std::optional<double> width_points) {
  const Cells cells(positions[0].values.size(),
                    width_points ? PeakWidth{.at_first = *width_points} : LearnWidth(positions));
  if (cells.size() < kFewestCells) return {};
  const Scores scores = Score(positions, cells);
  const std::vector<Candidate> candidates = FindCandidates(scores);
  std::vector<double> p;
  p.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    // Twice for the two statistics, and half as much again because the scales are themselves estimates.
    p.push_back(std::clamp(3 * candidate.expected / static_cast<double>(candidates.size()),
                           std::numeric_limits<double>::min(), 1.0));
  }
  const std::vector<double> q = BenjaminiHochberg(p);
  std::vector<Bag> bags;
  for (size_t i = 0; i < candidates.size(); ++i) {
    if (q[i] > level) continue;
    Bag bag = Describe(scores, cells, candidates[i].cell);
    bag.p = p[i];
    bag.q = q[i];
    if (bag.intensity > 0) bags.push_back(std::move(bag));
  }
  std::ranges::sort(bags, {}, &Bag::centre);
  return bags;
}

}  // namespace peakd
