#include "daemon/science/spectrum/absorption/phasing.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <tuple>
#include <vector>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr size_t kMostWitnesses = 160;
constexpr size_t kPairsPerOctave = 48;
constexpr float kBeamDepth = 30;     // In log-likelihood below the best.
constexpr double kStrayShare = 0.1;  // Of the peaks: harmonics, interference and hidden doublets.

// How a search is made.
struct PhaseSearch {
  double sweep_s = 0;        // How long the sweep takes over the witnesses; 0 if unknown.
  double longest_s = 0.064;  // Of the delays, either way. Usual sweeps take up to half of that.
  size_t first_pairs = 16;
  size_t beam = 3000;
};

// In radians squared. Space charge and drift leave some error on the clearest peak.
double PhaseVariance(const PhasedPeak& peak) { return 0.015 + 12 / (peak.snr * peak.snr); }

// The clearest peaks of each part of the band, by rising frequency.
std::vector<PhasedPeak> Witnesses(std::span<const PhasedPeak> peaks) {
  constexpr double kParts = 16;
  constexpr double kClear = 15;
  std::vector<std::pair<double, size_t>> ranked;
  const double part_hz = (peaks.back().hz - peaks.front().hz) / kParts;
  for (size_t first = 0, end = 0; first < peaks.size(); first = end) {
    for (end = first; end < peaks.size() && peaks[end].hz <= peaks[first].hz + part_hz; ++end)
      ranked.emplace_back(-peaks[end].snr, end);
    std::sort(ranked.begin() + static_cast<ptrdiff_t>(first), ranked.end());
    for (size_t i = first; i < end; ++i)
      ranked[i].first = static_cast<double>(i - first + (-ranked[i].first < kClear ? kMostWitnesses : 0));
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min(ranked.size(), kMostWitnesses));
  std::ranges::sort(ranked, {}, &std::pair<double, size_t>::second);
  std::vector<PhasedPeak> chosen;
  chosen.reserve(ranked.size());
  for (const auto& [rank, i] : ranked) chosen.push_back(peaks[i]);
  return chosen;
}

struct PeakPair {
  double apart_hz;
  double turns;   // The difference of their phases.
  double middle;  // From 0 at the lowest witness to 1 at the highest.
  double variance;
  double rank;
};

// The surest pairs at each scale of distance, the closest first.
std::vector<PeakPair> PairsOf(std::span<const PhasedPeak> peaks) {
  constexpr int kOctaves = 24;
  std::vector<std::vector<PeakPair>> octaves(kOctaves);
  const double band = peaks.back().hz - peaks.front().hz;
  for (size_t b = 1; b < peaks.size(); ++b) {
    for (size_t a = 0; a < b; ++a) {
      const double apart = peaks[b].hz - peaks[a].hz;
      const double variance = PhaseVariance(peaks[a]) + PhaseVariance(peaks[b]);
      // Scrambled a little, so that the chosen pairs do not all share the same few peaks.
      const double rank = variance * (2 + PartOfTurn(static_cast<double>(a * a + 7 * b * b) * std::numbers::phi));
      octaves[std::clamp(std::ilogb(apart), 0, kOctaves - 1)].push_back(
          {apart, peaks[b].turns - peaks[a].turns, (peaks[a].hz + apart / 2 - peaks.front().hz) / band, variance,
           rank});
    }
  }
  std::vector<PeakPair> pairs;
  for (std::vector<PeakPair>& octave : octaves) {
    const auto end = octave.begin() + static_cast<ptrdiff_t>(std::min(octave.size(), kPairsPerOctave));
    std::ranges::partial_sort(octave, end, {}, &PeakPair::rank);
    pairs.insert(pairs.end(), octave.begin(), end);
  }
  std::ranges::stable_sort(pairs, {}, &PeakPair::apart_hz);
  return pairs;
}

// Lines of delay, by their values at the lowest and the highest witness. They lie on a grid.
struct DelayLines {
  std::vector<double> low;
  std::vector<double> high;
  std::vector<float> scores;

  void Add(double at_low, double at_high) {
    low.push_back(at_low);
    high.push_back(at_high);
  }

  // Leaves the best, in the order of their scores.
  void Prune(size_t most) {
    const float least = scores.empty() ? 0 : Extremes(scores).second - kBeamDepth;
    std::vector<std::pair<float, size_t>> ranked;
    for (size_t i = 0; (i = FirstAtLeast(scores, i, least)) < scores.size(); ++i) ranked.emplace_back(-scores[i], i);
    const auto end = ranked.begin() + static_cast<ptrdiff_t>(std::min(ranked.size(), most));
    std::ranges::partial_sort(ranked, end);
    DelayLines kept;
    for (const auto& [score, i] : std::span(ranked.begin(), end)) {
      kept.Add(low[i], high[i]);
      kept.scores.push_back(-score);
    }
    *this = std::move(kept);
  }
};

// Scores the lines that have no score yet, by the pairs that a grid of this step can follow.
PEAKD_VECTORISED void ScoreLines(std::span<const PeakPair> pairs, double step_s, DelayLines& lines) {
  const size_t first = lines.scores.size();
  lines.scores.resize(lines.low.size());
  float* __restrict scores = lines.scores.data();
  const double* __restrict low = lines.low.data();
  const double* __restrict high = lines.high.data();
  for (const PeakPair pair : pairs) {
    if (4 * pair.apart_hz * step_s > 1) break;
    const auto weight =
        static_cast<float>(1 / (0.25 + pair.variance + std::pow(kTurn * pair.apart_hz * step_s, 2) / 18));
    for (size_t i = first; i < lines.low.size(); ++i)
      scores[i] += weight * CosOfTurns(pair.turns - pair.apart_hz * (low[i] + pair.middle * (high[i] - low[i])));
  }
}

DelayLines SearchLines(std::span<const PeakPair> pairs, const PhaseSearch& search) {
  const double finest_first_step = search.longest_s / 2048;
  constexpr size_t kAtOnce = 16384;
  double step = std::clamp(1 / (4.01 * pairs[std::min(search.first_pairs, pairs.size()) - 1].apart_hz),
                           finest_first_step, search.longest_s / 16);
  const auto reach = static_cast<int>(search.longest_s / step);
  DelayLines lines;
  for (int a = -reach; a <= reach; ++a) {
    for (int b = -reach; b <= reach; ++b) {
      if (search.sweep_s == 0 || std::abs(std::abs(b - a) * step - search.sweep_s) <= 0.02 * search.sweep_s + step)
        lines.Add(a * step, b * step);
    }
    if (a < reach && lines.low.size() < search.beam + kAtOnce) continue;
    ScoreLines(pairs, step, lines);
    lines.Prune(search.beam);
  }
  while (8 * pairs.back().apart_hz * step > 1) {
    step /= 2;
    DelayLines finer;
    for (size_t i = 0; i < lines.low.size(); ++i) {
      for (const double a : {-0.5, 0.5}) {
        for (const double b : {-0.5, 0.5}) finer.Add(lines.low[i] + a * step, lines.high[i] + b * step);
      }
    }
    ScoreLines(pairs, step, finer);
    finer.Prune(search.beam);
    lines = std::move(finer);
  }
  return lines;
}

// Expectation maximisation, with each peak either on the curve or anywhere. Returns the log of the likelihood's ratio
// to that of random phases.
double RefineCurve(std::span<const PhasedPeak> peaks, PhaseCurve& curve) {
  constexpr int kRounds = 5;
  const double half = (peaks.back().hz - peaks.front().hz) / 2;
  for (int round = 0;; ++round) {
    Eigen::Matrix3d normal = 1e-9 * Eigen::Matrix3d::Identity();
    Eigen::Vector3d right = Eigen::Vector3d::Zero();
    double evidence = 0;
    for (const PhasedPeak& peak : peaks) {
      const double error = kTurn * PartOfTurn(peak.turns - curve.At(peak.hz));
      const double variance = PhaseVariance(peak) + (round < 2 ? 0.2 : 0);
      const double odds = (1 - kStrayShare) * std::sqrt(kTurn / variance) * std::exp(-error * error / (2 * variance));
      if (round == kRounds) evidence += std::log(odds + kStrayShare);
      const double x = (peak.hz - curve.centre_hz) / half;
      const Eigen::Vector3d terms(1, x, x * x);
      const double weight = odds / (odds + kStrayShare) / variance;
      normal += weight * terms * terms.transpose();
      right += weight * error / kTurn * terms;
    }
    if (round == kRounds) return evidence;
    const Eigen::Vector3d change = normal.ldlt().solve(right);
    curve = {curve.centre_hz, curve.turns + change[0], curve.delay_s + change[1] / half,
             curve.bend_s2 + change[2] / (half * half)};
  }
}

// The weighted mean of the errors, as points on the unit circle.
std::complex<double> MeanError(std::span<const PhasedPeak> peaks, const PhaseCurve& curve) {
  std::complex<double> sum;
  double weights = 0;
  for (const PhasedPeak& peak : peaks) {
    const double error = peak.turns - curve.At(peak.hz);
    sum += std::complex<double>(CosOfTurns(error), CosOfTurns(error - 0.25)) / PhaseVariance(peak);
    weights += 1 / PhaseVariance(peak);
  }
  return sum / weights;
}

Phasing TryToPhase(std::span<const PhasedPeak> peaks, std::span<const PhasedPeak> witnesses,
                   std::span<const PeakPair> pairs, const PhaseSearch& search) {
  constexpr size_t kFinalists = 12;
  constexpr double kLeastFit = 0.6;
  const double band = witnesses.back().hz - witnesses.front().hz;
  const DelayLines lines = SearchLines(pairs, search);
  PhaseCurve best;
  double evidence = -HUGE_VAL;
  for (size_t i = 0; i < std::min(lines.low.size(), kFinalists); ++i) {
    PhaseCurve curve{witnesses.front().hz + band / 2, 0, (lines.low[i] + lines.high[i]) / 2,
                     (lines.high[i] - lines.low[i]) / (2 * band)};
    curve.turns = std::arg(MeanError(witnesses, curve)) / kTurn;
    if (const double own = RefineCurve(witnesses, curve); own > evidence)
      std::tie(best, evidence) = std::pair(curve, own);
  }
  if (peaks.size() > witnesses.size()) RefineCurve(peaks, best);
  // About how many different curves the search had to choose from, as a logarithm.
  const double steps = 8 * band * search.longest_s;
  const double choices = std::log(20 * steps * (search.sweep_s > 0 ? 4 + 8 * band * 0.04 * search.sweep_s : steps));
  const double fit = MeanError(peaks, best).real();
  return {evidence > choices && fit >= kLeastFit ? std::optional(best) : std::nullopt, fit};
}

}  // namespace

Phasing FindPhase(std::span<const PhasedPeak> peaks, double chirp_hz_per_s) {
  constexpr size_t kFewestPeaks = 6;
  if (peaks.size() < kFewestPeaks) return {};
  const std::vector<PhasedPeak> witnesses = Witnesses(peaks);
  const std::vector<PeakPair> pairs = PairsOf(witnesses);
  // The quick searches come first. Strays among few close pairs need the thorough one.
  std::vector<PhaseSearch> searches = {{}, {.first_pairs = 48, .beam = 20000}};
  if (chirp_hz_per_s > 0) {
    const double longest = std::clamp(1.5 * witnesses.back().hz / chirp_hz_per_s + 0.02, PhaseSearch().longest_s, 0.5);
    searches.insert(searches.begin(), {(witnesses.back().hz - witnesses.front().hz) / chirp_hz_per_s, longest, 32});
  }
  constexpr double kGoodFit = 0.8;
  Phasing best;
  for (const PhaseSearch& search : searches) {
    const Phasing own = TryToPhase(peaks, witnesses, pairs, search);
    if (std::pair(own.curve.has_value(), own.fit) > std::pair(best.curve.has_value(), best.fit)) best = own;
    if (best.curve && best.fit > kGoodFit) break;
  }
  return best;
}

}  // namespace peakd
