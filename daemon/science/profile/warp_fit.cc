#include "daemon/science/profile/warp_fit.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "daemon/science/profile/warp_votes.h"

namespace peakd {
namespace {

constexpr double kFlightReachPpm = 6000;
constexpr double kFrequencyReachPpm = 100;
constexpr int kFewestMatches = 5;
constexpr double kLeastMatchedShare = 0.1;
constexpr double kLeastEvidence = 8;
// A study tries thousands of fits, and one that chance made nearly always lies far off.
constexpr double kFarScatters = 10;
constexpr double kLeastFarEvidence = 13;
// What a term must add to the log-likelihood to be used. A wrong curve does the most harm outside the peaks.
constexpr double kLineGain = 2;
constexpr double kCurveGain = 8;
constexpr int kFewestCurveMatches = 12;
constexpr double kRootTwoPi = std::numbers::sqrt2 / std::numbers::inv_sqrtpi;

using Terms = std::array<double, 3>;

struct Estimate {
  Terms ppm{};
  double scatter_ppm = 0;
  double share = 0.5;     // Of the contenders that are landmarks.
  double likelihood = 0;  // The log of its ratio to that of chance.
};

double Dot(const Terms& a, const Terms& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// Weighted least squares, for up to three terms.
struct NormalSums {
  std::array<Terms, 3> products{};
  Terms right{};
  double squares = 0;

  void Add(const Terms& terms, double weight, double weighted_offset, double weighted_square) {
    for (size_t a = 0; a < 3; ++a) {
      for (size_t b = 0; b < 3; ++b) products[a][b] += weight * terms[a] * terms[b];
      right[a] += weighted_offset * terms[a];
    }
    squares += weighted_square;
  }

  // `ridge` holds back stretch and curve where the matches are bunched.
  Terms Solve(size_t count, double ridge) const {
    auto matrix = products;
    Terms solution = right;
    for (size_t a = 1; a < count; ++a) matrix[a][a] += ridge;
    for (size_t a = 0; a < count; ++a) {
      for (size_t b = 0; b < count; ++b) {
        if (b == a) continue;
        const double factor = matrix[b][a] / matrix[a][a];
        for (size_t c = 0; c < count; ++c) matrix[b][c] -= factor * matrix[a][c];
        solution[b] -= factor * solution[a];
      }
    }
    for (size_t a = 0; a < 3; ++a) solution[a] = a < count ? solution[a] / matrix[a][a] : 0;
    return solution;
  }

  double Residual(const Terms& ppm) const {
    double sum = squares - 2 * Dot(ppm, right);
    for (size_t a = 0; a < 3; ++a) sum += ppm[a] * Dot(ppm, products[a]);
    return std::max(sum, 0.0);
  }
};

class WarpFitter {
 public:
  WarpFitter(const Marks& marks, std::span<const Landmark> landmarks)
      : marks_(marks),
        reach_ppm_(marks.basis == Warp::Basis::kFrequency
                       ? kFrequencyReachPpm
                       : std::clamp(3 * marks.width_ppm, kFlightReachPpm, 4 * kFlightReachPpm)),
        least_scatter_ppm_(std::max(marks.width_ppm / 200, 0.01)) {
    const size_t rim = marks.mz.size() / 20;
    frame_ = Warp::Over(marks.basis, marks.mz[rim], marks.mz[marks.mz.size() - 1 - rim]);
    FindPartners(landmarks);
  }

  std::optional<WarpFit> Fit(size_t fewest_matches, size_t rivals) const {
    if (contenders_.size() < fewest_matches) return std::nullopt;
    Estimate start;
    Estimate finest;
    // Known widths rule out the scales that are finer than any apex.
    for (const double parts : {12, 48, 192}) {
      if (parts > 12 && reach_ppm_ / parts < marks_.width_ppm / 12) break;
      finest = Vote(reach_ppm_ / parts);
      if (finest.likelihood > start.likelihood) start = finest;
    }
    if (start.likelihood <= 0) return std::nullopt;
    NormalSums sums;
    Estimate best = Refine(start, 2, sums);
    // Where some peptides are deamidated, or listed by another isotope, a scatter of a dalton takes in every mark and
    // lands between the two forms. Only the widths could rule that out, so without them a sharp match is preferred.
    if (marks_.width_ppm == 0 && finest.likelihood > 0 && finest.scatter_ppm < start.scatter_ppm) {
      NormalSums sharp_sums;
      const Estimate sharp = Refine(finest, 2, sharp_sums);
      if (5 * sharp.scatter_ppm < best.scatter_ppm && 2 * sharp.likelihood > best.likelihood)
        std::tie(best, sums) = std::pair(sharp, sharp_sums);
    }
    size_t terms = 2;
    if (best.share * static_cast<double>(contenders_.size()) >= kFewestCurveMatches) {
      NormalSums curve_sums;
      const Estimate curve = Refine({best.ppm, 1.5 * best.scatter_ppm, best.share}, 3, curve_sums);
      if (curve.likelihood > best.likelihood + kCurveGain) std::tie(best, terms) = std::pair(curve, 3);
    }
    // Peaks that lie half a width apart are neighbours, and not the same.
    if (marks_.width_ppm > 0 && best.scatter_ppm > marks_.width_ppm / 2) return std::nullopt;
    // Each term was free to take about this many distinct values.
    const double evidence = best.likelihood - static_cast<double>(terms) * std::log(reach_ppm_ / best.scatter_ppm);
    WarpFit fit{frame_, evidence, best.scatter_ppm, Matches(best)};
    const auto matched = static_cast<size_t>(std::ranges::count_if(fit.matches, [](int match) { return match >= 0; }));
    const bool far = std::abs(best.ppm[0]) + std::abs(best.ppm[1]) > kFarScatters * best.scatter_ppm;
    if (evidence < (far ? kLeastFarEvidence : kLeastEvidence) + std::log(static_cast<double>(rivals)) ||
        matched < fewest_matches)
      return std::nullopt;
    if (IsChemicalOffset(fit.matches, best)) return std::nullopt;
    fit.warp.ppm = terms == 3 ? best.ppm : Simplest(best, sums);
    // Taking a spectrum out of the columns repeats its fit, perhaps where exp and log differ in their last bit.
    for (double& ppm : fit.warp.ppm) ppm = std::round(ppm * 1024) / 1024;
    return fit;
  }

 private:
  void FindPartners(std::span<const Landmark> landmarks) {
    const double around = 3e-6 * reach_ppm_;
    std::vector<size_t> ends;
    ends.reserve(marks_.mz.size());
    contenders_.reserve(marks_.mz.size());
    partners_.reserve(4 * marks_.mz.size());
    // The landmarks around a mark, the sum of their spectra, and the first that is within reach.
    size_t first = 0;
    size_t end = 0;
    double spectra = 0;
    size_t near = 0;
    for (size_t i = 0; i < marks_.mz.size(); ++i) {
      const double mz = marks_.mz[i];
      for (; end < landmarks.size() && landmarks[end].mz <= mz * (1 + around); ++end) spectra += landmarks[end].spectra;
      for (; first < end && landmarks[first].mz < mz * (1 - around); ++first) spectra -= landmarks[first].spectra;
      if (spectra <= 0) continue;
      while (near < end && landmarks[near].mz < mz * (1 - around / 2)) ++near;
      const double weight = 2e6 * around / spectra;
      const double ppm = 1e6 / mz;
      for (size_t j = near; j < end && landmarks[j].mz <= mz * (1 + around / 2); ++j)
        partners_.push_back({static_cast<int>(j), (landmarks[j].mz - mz) * ppm, weight * landmarks[j].spectra});
      contenders_.push_back({i, frame_.Terms(mz), marks_.doubt[i]});
      ends.push_back(partners_.size());
    }
    for (size_t i = 0, start = 0; i < ends.size(); start = ends[i++])
      contenders_[i].partners = std::span(partners_).subspan(start, ends[i] - start);
  }

  // The likeliest shift and stretch on a grid, for a scatter of one step and with half of the marks matching.
  Estimate Vote(double step_ppm) const {
    const WarpVote vote = VoteForWarp(contenders_, reach_ppm_, step_ppm);
    const double misses = static_cast<double>(contenders_.size()) * std::numbers::ln2;
    // Fewer than half may match, so a poor vote is still worth refining.
    return {
        .ppm = {vote.shift_ppm, vote.stretch_ppm, 0}, .scatter_ppm = step_ppm, .likelihood = vote.score - misses / 4};
  }

  // `sums` are left as the last round made them.
  Estimate Refine(Estimate estimate, size_t terms, NormalSums& sums) const {
    constexpr int kMostRounds = 25;
    for (int round = 0;; ++round) {
      sums = {};
      double matched = 0;
      double ratio = 1;
      estimate.likelihood = 0;
      for (const WarpContender& contender : contenders_) {
        const double expected_ppm = Dot(estimate.ppm, contender.terms);
        const double sharpness = 1 / (estimate.scatter_ppm * contender.doubt);
        Terms moments{};
        for (const WarpPartner& partner : contender.partners) {
          const double z = (partner.offset_ppm - expected_ppm) * sharpness;
          if (z < -6) continue;
          if (z > 6) break;
          const double odds =
              estimate.share / kRootTwoPi * partner.weight * sharpness * std::exp(static_cast<float>(-z * z / 2));
          moments = {moments[0] + odds, moments[1] + odds * partner.offset_ppm,
                     moments[2] + odds * partner.offset_ppm * partner.offset_ppm};
        }
        const double total = 1 - estimate.share + moments[0];
        ratio *= total;
        if (ratio > 1e100 || ratio < 1e-100) estimate.likelihood += std::log(std::exchange(ratio, 1));
        if (moments[0] == 0) continue;
        matched += moments[0] / total;
        const double weight = 1 / (total * contender.doubt * contender.doubt);
        sums.Add(contender.terms, weight * moments[0], weight * moments[1], weight * moments[2]);
      }
      estimate.likelihood += std::log(ratio);
      const double spare = matched - static_cast<double>(terms);
      if (spare < 1 || round == kMostRounds) return estimate;
      const Terms ppm = sums.Solve(terms, Ridge(estimate));
      const double scatter_ppm = std::max(std::sqrt(sums.Residual(ppm) / spare), least_scatter_ppm_);
      const double moved = std::abs(ppm[0] - estimate.ppm[0]) + std::abs(ppm[1] - estimate.ppm[1]) +
                           std::abs(ppm[2] - estimate.ppm[2]) + std::abs(scatter_ppm - estimate.scatter_ppm);
      estimate = {ppm, scatter_ppm, std::min(matched / static_cast<double>(contenders_.size()), 0.95),
                  estimate.likelihood};
      if (round > 0 && moved < 0.03 * scatter_ppm) return estimate;
    }
  }

  // A stretch is expected to be within a quarter of the reach.
  double Ridge(const Estimate& estimate) const { return std::pow(4 * estimate.scatter_ppm / reach_ppm_, 2); }

  // No change, a shift or the line: a scale that is right already is left alone.
  Terms Simplest(const Estimate& line, const NormalSums& sums) const {
    const auto cost = [&](const Terms& ppm, int terms) {
      return sums.Residual(ppm) / (2 * line.scatter_ppm * line.scatter_ppm) + terms * kLineGain;
    };
    const Terms shift = sums.Solve(1, 0);
    const double least = std::min(cost(shift, 1), cost(line.ppm, 2));
    if (cost({}, 0) <= least) return {};
    return cost(shift, 1) <= least ? shift : line.ppm;
  }

  std::vector<int> Matches(const Estimate& estimate) const {
    std::vector<int> matches(marks_.mz.size(), -1);
    for (const WarpContender& contender : contenders_) {
      const double expected_ppm = Dot(estimate.ppm, contender.terms);
      double nearest = std::max(3.5 * estimate.scatter_ppm * contender.doubt, marks_.width_ppm / 4);
      for (const WarpPartner& partner : contender.partners) {
        if (std::abs(partner.offset_ppm - expected_ppm) > nearest) continue;
        nearest = std::abs(partner.offset_ppm - expected_ppm);
        matches[contender.mark] = partner.landmark;
      }
    }
    return matches;
  }

  // Whether the matches are other compounds that all differ by one mass, as by a label, a double bond or an end group.
  // A warp can mimic that, but an instrument's error grows with the mass. It can be told only where masses are good to
  // a fraction of a dalton, which is also the only place where such neighbours are parted.
  bool IsChemicalOffset(const std::vector<int>& matches, const Estimate& estimate) const {
    constexpr double kLeastOffsetDalton = 0.7;
    constexpr double kMostScatterDalton = 0.15;
    constexpr double kClearly = 9;   // In variances: three standard deviations.
    constexpr double kAsWell = 2.5;  // Ratio of the residuals.
    const double middle = marks_.mz[marks_.mz.size() / 2];
    if (1e-6 * estimate.scatter_ppm * middle > kMostScatterDalton) return false;
    NormalSums offset;  // A shift, and a constant mass in units of a millionth of the middle one.
    double warp_residual = 0;
    for (const WarpContender& contender : contenders_) {
      const auto partner = std::ranges::find(contender.partners, matches[contender.mark], &WarpPartner::landmark);
      if (partner == contender.partners.end()) continue;
      const double weight = 1 / (contender.doubt * contender.doubt);
      const double ppm = partner->offset_ppm;
      offset.Add({1, middle / marks_.mz[contender.mark], 0}, weight, weight * ppm, weight * ppm * ppm);
      warp_residual += weight * std::pow(ppm - Dot(estimate.ppm, contender.terms), 2);
    }
    const Terms both = offset.Solve(2, 0);
    const double variance = estimate.scatter_ppm * estimate.scatter_ppm;
    return std::abs(1e-6 * both[1] * middle) >= kLeastOffsetDalton &&
           offset.Residual(both) <= kAsWell * warp_residual + kClearly * variance &&
           offset.Residual(offset.Solve(1, 0)) > offset.Residual(both) + kClearly * variance;
  }

  const Marks& marks_;
  double reach_ppm_;
  double least_scatter_ppm_;
  Warp frame_;
  std::vector<WarpPartner> partners_;
  std::vector<WarpContender> contenders_;
};

}  // namespace

std::optional<WarpFit> FitWarp(const Marks& marks, std::span<const Landmark> landmarks, size_t rivals) {
  const auto shorter = static_cast<double>(std::min(marks.mz.size(), landmarks.size()));
  if (shorter < kFewestMatches) return std::nullopt;
  return WarpFitter(marks, landmarks)
      .Fit(std::max<size_t>(kFewestMatches, std::lround(kLeastMatchedShare * shorter)), rivals);
}

}  // namespace peakd
