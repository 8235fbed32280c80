#include "daemon/science/spectrum/line_fit.h"

#include <algorithm>
#include <array>
#include <numbers>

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

struct Shape {
  Phasor value;
  Phasor slope;  // With respect to s.
  Phasor by_warp;
};

// 1 / (s (s^2 + 4 pi^2)) and its slope.
[[gnu::always_inline]] inline std::pair<Phasor, Phasor> Poles(Phasor s) {
  const Phasor cubic = s * (s * s + kTwoPi * kTwoPi);
  const Phasor inverse = std::conj(cubic) / std::norm(cubic);
  return {inverse, -(3.0 * s * s + kTwoPi * kTwoPi) * inverse * inverse};
}

// The shape of one line at each point of the patch, scaled to 1 at its own frequency. The warp adds a copy of the line
// one bin to either side.
void Evaluate(const SpectrumPatch& patch, double frequency, const LineFit& fit, bool by_warp, std::span<Shape> shapes) {
  const bool warped = by_warp || fit.warp != 0.0;
  const Phasor bin(0, kTwoPi);
  const Phasor middle = Poles(fit.decay).first + (warped ? 2 * Poles(fit.decay + bin).first.real() * fit.warp : 0);
  const Phasor scale = std::conj(middle) / (std::norm(middle) * -std::expm1(-fit.decay));
  Phasor s(fit.decay, kTwoPi * (patch.first - frequency));
  Phasor fall = std::exp(-s);
  const Phasor turn = std::polar(1.0, -kTwoPi * patch.step);
  for (Shape& shape : shapes) {
    auto [value, slope] = Poles(s);
    const Phasor rise = scale * (1.0 - fall);
    if (warped) {
      const auto [below, above] = std::pair(Poles(s - bin), Poles(s + bin));
      shape.by_warp = rise * (below.first + above.first);
      value += fit.warp * (below.first + above.first);
      slope += fit.warp * (below.second + above.second);
    }
    shape.value = rise * value;
    shape.slope = scale * fall * value + rise * slope;
    s += Phasor(0, kTwoPi * patch.step);
    fall *= turn;
  }
}

// The amplitude of a line by itself needs no matrix.
void FitAmplitude(const SpectrumPatch& patch, std::span<const Shape> shapes, Line& line) {
  Phasor product;
  double norm = 0;
  for (size_t i = 0; i < shapes.size(); ++i) {
    product += std::conj(shapes[i].value) * patch.values[i];
    norm += std::norm(shapes[i].value);
  }
  if (norm > 0) line.amplitude = product / norm;
}

// By Cholesky's method. At this size, a library's general solver takes longer than all the rest of a fit.
bool SolveNormal(Normal& normal, ptrdiff_t size, Unknowns& solution) {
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
double Step(const SpectrumPatch& patch, std::span<const Shape> shapes, const LineFitOptions& options, LineFit& fit) {
  const bool free_frequencies = options.rounds > 0;
  const auto lines = std::ssize(fit.lines);
  const auto points = std::ssize(patch.values);
  const auto size = (free_frequencies ? 3 : 2) * lines + (options.free_warp ? 2 : 0) + (options.free_decay ? 1 : 0);
  // A column for each unknown, and last what the lines leave unexplained.
  thread_local std::vector<Phasor> columns;
  columns.assign((size + 1) * points, {});
  const auto column = [&](ptrdiff_t k) { return columns.data() + k * points; };
  std::ranges::copy(patch.values, column(size));
  for (ptrdiff_t k = 0; k < lines; ++k) {
    const Phasor amplitude = fit.lines[k].amplitude;
    for (ptrdiff_t i = 0; i < points; ++i) {
      const Shape& shape = shapes[k * points + i];
      const Phasor slope = amplitude * shape.slope;
      column(size)[i] -= amplitude * shape.value;
      column(2 * k)[i] = shape.value;
      column(2 * k + 1)[i] = {-shape.value.imag(), shape.value.real()};
      if (free_frequencies) column(2 * lines + k)[i] = {kTwoPi * slope.imag(), -kTwoPi * slope.real()};
      if (options.free_decay) column(size - 1)[i] += slope;
      if (!options.free_warp) continue;
      column(size - 3)[i] = amplitude * shape.by_warp;
      column(size - 2)[i] = Phasor(0, 1) * amplitude * shape.by_warp;
    }
  }
  // The unknowns are real, so each complex column counts as twice as many real values.
  Normal normal;
  for (ptrdiff_t a = 0; a <= size; ++a) {
    for (ptrdiff_t b = 0; b <= std::min(a, size - 1); ++b) {
      Phasor sum;
      for (ptrdiff_t i = 0; i < points; ++i)
        sum += Phasor(column(a)[i].real() * column(b)[i].real(), column(a)[i].imag() * column(b)[i].imag());
      normal[a][b] = sum.real() + sum.imag();
    }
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
  const size_t points = patch.values.size();
  std::vector<Shape> shapes(points * fit.lines.size());
  // The amplitudes are linear, so they are solved anew after each step of the frequencies, the last one included.
  for (int round = 0;; ++round) {
    for (size_t k = 0; k < fit.lines.size(); ++k)
      Evaluate(patch, fit.lines[k].frequency, fit, options.free_warp, std::span(shapes).subspan(k * points, points));
    if (fit.lines.size() == 1) {
      FitAmplitude(patch, shapes, fit.lines[0]);
    } else {
      Step(patch, shapes, {}, fit);
    }
    if (round >= options.rounds) break;
    if (Step(patch, shapes, options, fit) < kConverged) round = options.rounds;
  }
  double worst = -1;
  for (size_t i = 0; i < points; ++i) {
    Phasor rest = patch.values[i];
    for (size_t k = 0; k < fit.lines.size(); ++k) rest -= fit.lines[k].amplitude * shapes[k * points + i].value;
    if (std::norm(rest) <= worst) continue;
    worst = std::norm(rest);
    fit.misfit_at = patch.first + static_cast<double>(i) * patch.step;
  }
  fit.misfit = worst >= 0 ? std::sqrt(worst) : HUGE_VAL;
  return fit;
}

}  // namespace peakd
