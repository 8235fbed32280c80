#include "daemon/science/bags/lining_up.h"

#include <numeric>
#include <utility>

#include "daemon/science/bags/contrast.h"
#include "daemon/science/bags/landmark_gains.h"
#include "daemon/science/bags/normal_scores.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd {
namespace {

constexpr int kFarthest = 6 * Cells::kPerPeak;  // Cells.
constexpr size_t kFewestLandmarks = 3;
constexpr size_t kLandmarkStretches = 8;
constexpr size_t kLandmarksPerStretch = 6;
constexpr float kLandmarkScore = 3.2F;  // As a vote; a score of 4.7.
constexpr float kSeenScore = 3;         // Of a landmark in one position.

// A score that grows ever more slowly, so that many peaks outvote one tall one.
float Vote(float z) { return z / std::sqrt(1 + std::abs(z) / 4); }

struct Landmark {
  double point;
  double cell;
  double points_per_cell;
  double weight;

  double CellUnder(const Shift& shift) const { return cell + shift.At(point) / points_per_cell; }
};

// The clearest maxima of each stretch of the trace, by rising cell.
std::vector<int> ClearestMaxima(std::span<const float> z) {
  constexpr int kMargin = kFarthest;
  std::vector<std::vector<int>> stretches(kLandmarkStretches);
  for (int i = kMargin; i + kMargin < std::ssize(z); ++i) {
    if (z[i] >= kLandmarkScore && z[i] > z[i - 1] && z[i] >= z[i + 1])
      stretches[i * kLandmarkStretches / z.size()].push_back(i);
  }
  std::vector<int> maxima;
  for (std::vector<int>& stretch : stretches) {
    std::ranges::stable_sort(stretch, std::greater{}, [&](int i) { return z[i]; });
    maxima.insert(maxima.end(), stretch.begin(),
                  stretch.begin() + std::min<ptrdiff_t>(std::ssize(stretch), kLandmarksPerStretch));
  }
  std::ranges::sort(maxima);
  return maxima;
}

// Those of `maxima` that are clear in `reference`.
std::vector<Landmark> LandmarksIn(const auto& reference, std::span<const int> maxima, const Cells& cells) {
  std::vector<Landmark> landmarks;
  for (const int near : maxima) {
    const double cell = TopNear(reference, near, 1);
    const double score = reference(static_cast<int>(std::lround(cell)));
    if (score < kLandmarkScore - 0.5) continue;
    landmarks.push_back(
        {cells.Position(cell), cell, (cells.Position(cell + 4) - cells.Position(cell - 4)) / 8, std::min(score, 8.0)});
  }
  return landmarks;
}

float ValueNear(std::span<const float> z, double cell) {
  return z[static_cast<size_t>(std::clamp(cell + 0.5, 0.0, static_cast<double>(z.size() - 1)))];
}

// Fits one position's shift to landmarks. A pure change of mass scale is preferred to any other line.
class ShiftFit {
 public:
  // `scale` is the shift that a change of mass scale makes, in any amount.
  ShiftFit(std::span<const float> votes, std::span<const Landmark> landmarks, const Shift& scale)
      : votes_(votes), landmarks_(landmarks), scale_(scale) {}

  Shift From(const Shift& start) const {
    if (landmarks_.size() < kFewestLandmarks || landmarks_.back().cell - landmarks_.front().cell < kFarthest)
      return start;
    const Landmark& first = landmarks_.front();
    const Landmark& last = landmarks_.back();
    std::vector<Shift> scales;
    std::vector<Shift> lines;
    for (int b = -kFarthest; b <= kFarthest; ++b) {
      scales.push_back(Scaled(b * last.points_per_cell / scale_.At(last.point)));
      for (int a = std::max(b - kFarthest / 2, -kFarthest); a <= std::min(b + kFarthest / 2, kFarthest); a += 2) {
        const double slope = (b * last.points_per_cell - a * first.points_per_cell) / (last.point - first.point);
        lines.push_back({a * first.points_per_cell - slope * first.point, slope});
      }
    }
    // The margins are what noise alone seldom gains among so many trials.
    return Refine(BestOf(lines, BestOf(scales, start, 2.8), 3.5));
  }

 private:
  struct Offset {
    double point;
    double points;
    double error;
  };

  Shift Scaled(double amount) const { return {amount * scale_.at_zero, amount * scale_.per_point}; }

  // Standard normal if the position shows none of the landmarks.
  double Match(const Shift& shift) const {
    double sum = 0;
    double squares = 0;
    for (const Landmark& mark : landmarks_) {
      sum += mark.weight * ValueNear(votes_, mark.CellUnder(shift));
      squares += mark.weight * mark.weight;
    }
    return sum / std::sqrt(squares);
  }

  // Leaves `start` only for a trial that matches better by `margin`, and does so without its best two landmarks too:
  // any two peaks can be put on two landmarks, and unlike peptides may lie side by side.
  Shift BestOf(std::span<const Shift> trials, const Shift& start, double margin) const {
    std::vector<double> matches;
    matches.reserve(trials.size());
    for (const Shift& trial : trials) matches.push_back(Match(trial));
    const Shift& best = trials[std::ranges::max_element(matches) - matches.begin()];
    std::vector<float> gains;
    for (const Landmark& mark : landmarks_)
      gains.push_back(ValueNear(votes_, mark.CellUnder(best)) - ValueNear(votes_, mark.CellUnder(start)));
    std::ranges::sort(gains);
    const bool broad = gains[gains.size() - 3] > 1 && std::accumulate(gains.begin(), gains.end() - 2, 0.0) > 0;
    return broad && Match(best) > std::max(Match(start), 0.5) + margin ? best : start;
  }

  std::vector<Offset> OffsetsNear(const Shift& shift) const {
    std::vector<Offset> offsets;
    const auto vote = [&](int i) { return double{ValueNear(votes_, i)}; };
    for (const Landmark& mark : landmarks_) {
      const double expected = mark.CellUnder(shift);
      const double top = TopNear(vote, static_cast<int>(std::lround(expected)), 3);
      const double score = ValueNear(votes_, top);
      if (score < Vote(kSeenScore) || std::abs(top - expected) > 3) continue;
      offsets.push_back({mark.point, (top - mark.cell) * mark.points_per_cell,
                         mark.points_per_cell * std::hypot(2 / score, 2 / mark.weight)});
    }
    return offsets;
  }

  // Robust least squares on the offsets of the position's own tops. A term that chance explains is left out.
  Shift Refine(const Shift& start) const {
    const std::vector<Offset> offsets = OffsetsNear(start);
    if (offsets.size() < kFewestLandmarks) return start;
    Shift fitted = start;
    Shift kept;
    for (int round = 0; round < 4; ++round) {
      const auto total = [&](const auto& term) {
        double sum = 0;
        for (const Offset& o : offsets)
          sum += term(o) / (o.error * o.error + std::pow(o.points - fitted.At(o.point), 2) / 4);
        return sum;
      };
      const auto lever = [&](const Offset& o) { return scale_.At(o.point); };
      const double levers = total([&](const Offset& o) { return lever(o) * lever(o); });
      const double amount = total([&](const Offset& o) { return lever(o) * o.points; }) / levers;
      // The second term is a constant, less its part that a change of scale can make.
      const double overlap = total(lever) / levers;
      const double rests = total([&](const Offset& o) { return std::pow(1 - overlap * lever(o), 2); });
      const double constant =
          rests > 1e-9 ? total([&](const Offset& o) { return (1 - overlap * lever(o)) * o.points; }) / rests : 0;
      Shift line = Scaled(amount - constant * overlap);
      line.at_zero += constant;
      const double variance = std::max(total([&](const Offset& o) {
                                         return std::pow(o.points - line.At(o.point), 2);
                                       }) / static_cast<double>(offsets.size() - 2),
                                       offsets.size() < 10 ? 1 : 0.25);
      const bool both = constant * constant * rests > 12 * variance;
      fitted = both ? line : Scaled(amount);
      kept = both || amount * amount * levers > 6 * variance ? fitted : Shift();
    }
    return kept;
  }

  std::span<const float> votes_;
  std::span<const Landmark> landmarks_;
  Shift scale_;
};

// A series of cells as it would be without the shift.
std::vector<float> Unshifted(std::span<const float> z, const Shift& shift, const Cells& cells) {
  std::vector<float> moved(z.begin(), z.end());
  if (shift.at_zero == 0 && shift.per_point == 0) return moved;
  for (size_t i = 0; i < z.size(); ++i) {
    const auto cell = static_cast<double>(i);
    const double from =
        std::clamp(cell + shift.At(cells.Position(cell)) / cells.PointsIn(i), 0.0, static_cast<double>(z.size() - 1));
    const auto below = std::min(static_cast<size_t>(from), z.size() - 2);
    moved[i] = std::lerp(z[below], z[below + 1], static_cast<float>(from - static_cast<double>(below)));
  }
  return moved;
}

// With squares that add up to 1. Quiet positions count more, within limits, since the quietest may be empty.
std::vector<float> VotingWeights(std::span<const Contrast> contrasts) {
  std::vector<float> weights;
  for (const Contrast& contrast : contrasts) weights.push_back(static_cast<float>(Median(contrast.noise)));
  const auto usual = static_cast<float>(Median(weights));
  for (float& weight : weights) weight = weight > 0 ? std::clamp(usual / weight, 0.5F, 2.0F) : 0.5F;
  Divide(weights, std::sqrt(std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0)));
  return weights;
}

// Takes off the mean shift, weighted as the sum weights it. A position that is empty or far from the rest has no part
// in it.
void Centre(Lineup& lineup, std::span<const Contrast> at_landmarks, const Cells& cells) {
  const double middle = cells.Position(static_cast<double>(cells.size()) / 2);
  const double width = Cells::kPerPeak * cells.PointsIn(cells.size() / 2);
  std::vector<double> signals;
  std::vector<Shift> shifts;
  std::vector<double> amounts;
  for (size_t k = 0; k < at_landmarks.size(); ++k) {
    const double signal = std::accumulate(at_landmarks[k].height.begin(), at_landmarks[k].height.end(), 0.0);
    if (signal <= 0) continue;
    signals.push_back(signal);
    shifts.push_back(lineup.shifts[k]);
    amounts.push_back(shifts.back().At(middle));
  }
  if (amounts.empty()) {
    std::ranges::fill(lineup.shifts, Shift());
    return;
  }
  const double median = Median(amounts);
  std::vector<double> distances(amounts.size());
  std::ranges::transform(amounts, distances.begin(), [&](double amount) { return std::abs(amount - median); });
  const double limit = std::max(width, 4 * Median(distances));
  Shift sum;
  double weights = 0;
  for (size_t k = 0; k < amounts.size(); ++k) {
    const double weight = distances[k] <= limit ? signals[k] : 0;
    sum = {sum.at_zero + weight * shifts[k].at_zero, sum.per_point + weight * shifts[k].per_point};
    weights += weight;
  }
  for (Shift& shift : lineup.shifts)
    shift = {shift.at_zero - sum.at_zero / weights, shift.per_point - sum.per_point / weights};
}

// Each point takes the value that lies `distance(point)` further on.
void Pull(std::vector<float>& trace, const auto& distance) {
  const auto last = static_cast<double>(trace.size() - 1);
  if (distance(0) == 0 && distance(last) == 0) return;
  const std::vector<float> before = trace;
  for (size_t i = 0; i < trace.size(); ++i) {
    // Mirrored at the ends, where a repeated value would pass for a peak's flank.
    const auto point = static_cast<double>(i);
    const double from = std::max(last - std::abs(last - std::abs(point + distance(point))), 0.0);
    const size_t below = std::min(static_cast<size_t>(from), trace.size() - 2);
    trace[i] = std::lerp(before[below], before[below + 1], static_cast<float>(from - static_cast<double>(below)));
  }
}

}  // namespace

void Shift::Undo(std::vector<float>& trace) const {
  Pull(trace, [this](double point) { return At(point); });
}

void Shift::UndoInWholePoints(std::vector<float>& trace) const {
  Pull(trace, [this](double point) { return std::round(At(point)); });
}

Lineup LineUp(std::span<const CleanPosition> positions, const Cells& cells, double early_shift) {
  const size_t count = positions.size();
  if (count == 1) return {{Shift()}, {1}};
  std::vector<Contrast> contrasts;
  std::vector<std::vector<float>> votes;
  std::vector<double> clarity;
  for (const CleanPosition& position : positions) {
    Contrast& contrast = contrasts.emplace_back(ContrastOf(position, cells));
    std::vector<float>& z = votes.emplace_back(contrast.Scores());
    Divide(contrast.noise, 1 / std::max(Standardise(z), 1e-3));
    std::ranges::transform(z, z.begin(), Vote);
    double& sum = clarity.emplace_back();
    for (const int cell : ClearestMaxima(z)) sum += std::min(z[cell], 2 * kLandmarkScore);
  }

  // First on the clearest position, since a sum of positions that lie far apart has every peak several times.
  Lineup lineup{std::vector<Shift>(count)};
  const std::vector<float>& clearest = votes[std::ranges::max_element(clarity) - clarity.begin()];
  const auto its_own = LandmarksIn([&](int i) { return double{clearest[i]}; }, ClearestMaxima(clearest), cells);
  const Shift scale{early_shift, (1 - early_shift) / static_cast<double>(positions[0].values.size())};
  for (size_t k = 0; k < count; ++k) lineup.shifts[k] = ShiftFit(votes[k], its_own, scale).From({});

  // Then each on all the others, without itself, so that its noise cannot draw it.
  const std::vector<float> weights = VotingWeights(contrasts);
  std::vector<float> sum(cells.size());
  std::vector<std::vector<float>> moved(count, sum);
  const auto vote = [&](size_t k) {
    std::vector<float> fresh = Unshifted(votes[k], lineup.shifts[k], cells);
    for (size_t i = 0; i < sum.size(); ++i) sum[i] += weights[k] * (fresh[i] - moved[k][i]);
    moved[k] = std::move(fresh);
  };
  for (size_t k = 0; k < count; ++k) vote(k);
  for (int round = 0; round < 2; ++round) {
    const std::vector<int> maxima = ClearestMaxima(sum);
    for (size_t k = 0; k < count; ++k) {
      const auto others = [&](int i) {
        return (sum[i] - weights[k] * moved[k][i]) / std::sqrt(1.0 - weights[k] * weights[k]);
      };
      const Shift before = std::exchange(
          lineup.shifts[k], ShiftFit(votes[k], LandmarksIn(others, maxima, cells), scale).From(lineup.shifts[k]));
      if (before != lineup.shifts[k]) vote(k);
    }
  }

  std::vector<Contrast> at_landmarks(count);
  for (const Landmark& mark : LandmarksIn([&](int i) { return double{sum[i]}; }, ClearestMaxima(sum), cells)) {
    for (size_t k = 0; k < count; ++k) {
      at_landmarks[k].height.push_back(ValueNear(contrasts[k].height, mark.CellUnder(lineup.shifts[k])));
      at_landmarks[k].noise.push_back(ValueNear(contrasts[k].noise, mark.CellUnder(lineup.shifts[k])));
    }
  }
  lineup.gains = FitGains(at_landmarks);
  Centre(lineup, at_landmarks, cells);
  return lineup;
}

}  // namespace peakd
