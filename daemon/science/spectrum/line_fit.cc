#include "daemon/science/spectrum/line_fit.h"

#include <algorithm>
#include <array>
#include <numbers>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

using Phasor = std::complex<double>;

constexpr double kTwoPi = 2 * std::numbers::pi;
constexpr int kMostUnknowns = 3 * kMostLines + 1;
using Unknowns = std::array<double, kMostUnknowns>;
using Normal = std::array<Unknowns, kMostUnknowns + 1>;  // Its lower triangle, and then the right-hand side.

// The transform of a Hann window times exp(-decay x) is proportional to (1 - e^-s) / (s (s^2 + 4 pi^2)), where
// s = decay + 2 pi i (distance in bins). The decay is kept off zero, where that is 0 / 0.
constexpr double kLeastDecay = 1e-3;

constexpr ptrdiff_t kFitLanes = 8;

// Complex values at the points of a patch. The real and imaginary parts lie apart, each padded with zeros to whole
// vectors.
struct PatchValues {
  double* real;
  double* imaginary;

  Phasor operator[](ptrdiff_t i) const { return {real[i], imaginary[i]}; }
  void Set(ptrdiff_t i, Phasor value) const {
    real[i] = value.real();
    imaginary[i] = value.imag();
  }
};

// Room for one fit. Each column of the Jacobian is as many real values as it has room for.
class FitSpace {
 public:
  explicit FitSpace(const SpectrumPatch& patch)
      : padded_((std::ssize(patch.values) + kFitLanes - 1) / kFitLanes * kFitLanes) {
    thread_local std::vector<double> buffer;
    buffer.resize(std::max<size_t>(buffer.size(), 2 * padded_ * (kColumns + kMostUnknowns + 1)));
    first_ = buffer.data();
    for (ptrdiff_t i = 0; i < padded_; ++i) data().Set(i, i < std::ssize(patch.values) ? patch.values[i] : 0);
  }

  ptrdiff_t padded() const { return padded_; }
  PatchValues data() const { return At(0); }
  PatchValues rest() const { return At(1); }  // What the lines leave unexplained.
  PatchValues by_warp() const { return At(2); }
  PatchValues shape(ptrdiff_t line) const { return At(3 + 2 * line); }
  PatchValues slope(ptrdiff_t line) const { return At(4 + 2 * line); }  // With respect to s.
  PatchValues column(ptrdiff_t unknown) const { return At(kColumns + unknown); }

 private:
  static constexpr ptrdiff_t kColumns = 3 + 2 * kMostLines;
  PatchValues At(ptrdiff_t k) const { return {first_ + 2 * k * padded_, first_ + (2 * k + 1) * padded_}; }

  ptrdiff_t padded_;
  double* first_;
};

// 1 / (s (s^2 + 4 pi^2)) and its slope.
[[gnu::always_inline]] inline std::pair<Phasor, Phasor> Poles(Phasor s) {
  const Phasor cubic = s * (s * s + kTwoPi * kTwoPi);
  const Phasor inverse = std::conj(cubic) * (1 / (cubic.real() * cubic.real() + cubic.imag() * cubic.imag()));
  return {inverse, -(3.0 * s * s + kTwoPi * kTwoPi) * inverse * inverse};
}

// The shape of one line at each point of the patch, scaled to 1 at its own frequency. The warp adds a copy of the line
// one bin to either side.
template <bool kWarped>
[[gnu::always_inline]] inline void Evaluate(const SpectrumPatch& patch, const LineFit& fit, ptrdiff_t line,
                                            const FitSpace& space) {
  const Phasor bin(0, kTwoPi);
  const Phasor warp = fit.warp;
  const Phasor middle = Poles(fit.decay).first + 2 * Poles(fit.decay + bin).first.real() * warp;
  const Phasor scale = std::conj(middle) / (std::norm(middle) * -std::expm1(-fit.decay));
  const Phasor first(fit.decay, kTwoPi * (patch.first - fit.lines[line].frequency));
  const double step = kTwoPi * patch.step;
  const PatchValues shape = space.shape(line);
  const PatchValues slope = space.slope(line);
  const PatchValues by_warp = space.by_warp();
  // The first pass leaves the numerator and its slope.
  Phasor fall = scale * std::exp(-first);
  const Phasor turn = std::polar(1.0, -step);
  for (ptrdiff_t i = 0; i < space.padded(); ++i, fall *= turn) {
    shape.Set(i, i < std::ssize(patch.values) ? scale - fall : 0);
    slope.Set(i, i < std::ssize(patch.values) ? fall : 0);
  }
  const auto padded = static_cast<int>(space.padded());
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (int i = 0; i < padded; ++i) {
    const Phasor s(first.real(), first.imag() + i * step);
    auto [poles, poles_slope] = Poles(s);
    const Phasor rise = shape[i];
    if constexpr (kWarped) {
      const auto [below, above] = std::pair(Poles(s - bin), Poles(s + bin));
      by_warp.Set(i, rise * (below.first + above.first));
      poles += warp * (below.first + above.first);
      poles_slope += warp * (below.second + above.second);
    }
    shape.Set(i, rise * poles);
    slope.Set(i, slope[i] * poles + rise * poles_slope);
  }
}

PEAKD_VECTORISED void EvaluateAll(const SpectrumPatch& patch, const LineFit& fit, bool by_warp, const FitSpace& space) {
  for (ptrdiff_t line = 0; line < std::ssize(fit.lines); ++line)
    by_warp || fit.warp != 0.0 ? Evaluate<true>(patch, fit, line, space) : Evaluate<false>(patch, fit, line, space);
}

// to = factor * from, or with `add` to += factor * from.
[[gnu::always_inline]] inline void Scale(PatchValues from, Phasor factor, PatchValues to, ptrdiff_t count,
                                         bool add = false) {
  if (!add) std::fill_n(to.real, 2 * count, 0.0);
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (ptrdiff_t i = 0; i < count; ++i) to.Set(i, to[i] + factor * from[i]);
}

// The real part of their inner product.
[[gnu::always_inline]] inline double Overlap(PatchValues a, PatchValues b, ptrdiff_t count) {
  std::array<double, kFitLanes> sums{};
  for (ptrdiff_t i = 0; i < 2 * count; i += kFitLanes) {
#pragma GCC unroll 1
    for (ptrdiff_t lane = 0; lane < kFitLanes; ++lane) sums[lane] += a.real[i + lane] * b.real[i + lane];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

[[gnu::always_inline]] inline void LeaveRest(const LineFit& fit, const FitSpace& space) {
  std::copy_n(space.data().real, 2 * space.padded(), space.rest().real);
  for (ptrdiff_t k = 0; k < std::ssize(fit.lines); ++k)
    Scale(space.shape(k), -fit.lines[k].amplitude, space.rest(), space.padded(), true);
}

// By Cholesky's method. At this size, a library's general solver takes longer than all the rest of a fit.
[[gnu::always_inline]] inline bool SolveNormal(Normal& normal, ptrdiff_t size, Unknowns& solution) {
  Unknowns inverse{};
  for (ptrdiff_t a = 0; a <= size; ++a) {
    for (ptrdiff_t b = 0; b <= std::min(a, size - 1); ++b) {
      double rest = normal[a][b];
      for (ptrdiff_t k = 0; k < b; ++k) rest -= normal[a][k] * normal[b][k];
      if (b == a && !(rest > 0)) return false;
      if (b == a) inverse[a] = 1 / std::sqrt(rest);
      normal[a][b] = rest * inverse[b];
    }
  }
  for (ptrdiff_t a = size; a-- > 0;) {
    double rest = normal[size][a];
    for (ptrdiff_t k = a + 1; k < size; ++k) rest -= normal[k][a] * solution[k];
    solution[a] = rest * inverse[a];
  }
  return true;
}

// One Gauss-Newton step. Returns the largest move of a frequency or the decay.
PEAKD_VECTORISED double Step(const FitSpace& space, const LineFitOptions& options, LineFit& fit) {
  const bool free_frequencies = options.rounds > 0;
  const auto lines = std::ssize(fit.lines);
  const ptrdiff_t count = space.padded();
  const auto size = (free_frequencies ? 3 : 2) * lines + (options.free_warp ? 2 : 0) + (options.free_decay ? 1 : 0);
  LeaveRest(fit, space);
  std::array<PatchValues, kMostUnknowns + 1> columns{};
  for (ptrdiff_t k = 0; k < size; ++k) columns[k] = space.column(k);
  columns[size] = space.rest();
  const Phasor imaginary(0, 1);
  for (ptrdiff_t k = 0; k < lines; ++k) {
    const Phasor amplitude = fit.lines[k].amplitude;
    columns[2 * k] = space.shape(k);
    Scale(space.shape(k), imaginary, columns[2 * k + 1], count);
    if (free_frequencies) Scale(space.slope(k), -kTwoPi * imaginary * amplitude, columns[2 * lines + k], count);
    if (options.free_decay) Scale(space.slope(k), amplitude, columns[size - 1], count, k > 0);
    if (!options.free_warp) continue;
    Scale(space.by_warp(), amplitude, columns[size - 3], count);
    Scale(space.by_warp(), imaginary * amplitude, columns[size - 2], count);
  }
  Normal normal;
  for (ptrdiff_t a = 0; a <= size; ++a) {
    for (ptrdiff_t b = 0; b <= std::min(a, size - 1); ++b) normal[a][b] = Overlap(columns[a], columns[b], count);
  }
  Unknowns change{};
  if (!SolveNormal(normal, size, change)) return 0;
  double largest = 0;
  for (ptrdiff_t k = 0; k < lines; ++k) {
    fit.lines[k].amplitude += Phasor(change[2 * k], change[2 * k + 1]);
    if (!free_frequencies) continue;
    fit.lines[k].frequency += std::clamp(change[2 * lines + k], -0.25, 0.25);
    largest = std::max(largest, std::abs(change[2 * lines + k]));
  }
  if (options.free_warp)
    fit.warp += Phasor(std::clamp(change[size - 3], -0.1, 0.1), std::clamp(change[size - 2], -0.1, 0.1));
  if (!options.free_decay) return largest;
  fit.decay = std::max(fit.decay + std::clamp(change[size - 1], -2.0, 2.0), kLeastDecay);
  return std::max(largest, std::abs(change[size - 1]) / kTwoPi);
}

}  // namespace

std::complex<double> LineShape::EnvelopeAt(double x) const {
  return std::exp(-decay * x) * (1.0 + 2 * std::cos(kTwoPi * x) * warp);
}

LineFit FitLines(const SpectrumPatch& patch, LineFit start, const LineFitOptions& options) {
  constexpr double kConverged = 2e-3;
  LineFit fit = std::move(start);
  fit.decay = std::max(fit.decay, kLeastDecay);
  const FitSpace space(patch);
  // The amplitudes are linear, so they are solved anew after each step of the frequencies, the last one included.
  for (int round = 0;; ++round) {
    EvaluateAll(patch, fit, options.free_warp, space);
    Step(space, {}, fit);
    if (round >= options.rounds) break;
    if (Step(space, options, fit) < kConverged) round = options.rounds;
  }
  LeaveRest(fit, space);
  double worst = -1;
  for (ptrdiff_t i = 0; i < std::ssize(patch.values); ++i) {
    const Phasor rest = space.rest()[i];
    if (std::norm(rest) <= worst) continue;
    worst = std::norm(rest);
    fit.misfit_at = patch.first + static_cast<double>(i) * patch.step;
  }
  fit.misfit = worst >= 0 ? std::sqrt(worst) : HUGE_VAL;
  return fit;
}

}  // namespace peakd
