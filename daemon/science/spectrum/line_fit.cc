#include "daemon/science/spectrum/line_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <numbers>

namespace peakd {
namespace {

using Phasor = std::complex<double>;

constexpr double kTwoPi = 2 * std::numbers::pi;
constexpr int kMostUnknowns = 3 * kMostLines + 1;
using Normal = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMostUnknowns, kMostUnknowns>;
using Unknowns = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMostUnknowns, 1>;

// The transform of a Hann window times exp(-decay x) is proportional to (1 - e^-s) / (s (s^2 + 4 pi^2)), where
// s = decay + 2 pi i (distance in bins). The decay is kept off zero, where that is 0 / 0.
constexpr double kLeastDecay = 1e-3;

struct Shape {
  Phasor value;
  Phasor slope;  // With respect to s.
};

// The shape of one line at each point of the patch, scaled to 1 at its own frequency.
void Evaluate(const SpectrumPatch& patch, double frequency, double decay, std::span<Shape> shapes) {
  const double scale = decay * (decay * decay + kTwoPi * kTwoPi) / -std::expm1(-decay);
  Phasor s(decay, kTwoPi * (patch.first - frequency));
  Phasor fall = std::exp(-s);
  const Phasor turn = std::polar(1.0, -kTwoPi * patch.step);
  for (Shape& shape : shapes) {
    const Phasor cubic = s * (s * s + kTwoPi * kTwoPi);
    const Phasor inverse = std::conj(cubic) / std::norm(cubic);
    shape.value = scale * (1.0 - fall) * inverse;
    shape.slope = (scale * fall - shape.value * (3.0 * s * s + kTwoPi * kTwoPi)) * inverse;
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

// One Gauss-Newton step. Returns the largest move of a frequency or the decay.
double Step(const SpectrumPatch& patch, std::span<const Shape> shapes, bool free_frequencies, bool free_decay,
            LineFit& fit) {
  const auto lines = std::ssize(fit.lines);
  const auto points = std::ssize(patch.values);
  const auto size = (free_frequencies ? 3 : 2) * lines + (free_decay ? 1 : 0);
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
      if (free_decay) column(size - 1)[i] += slope;
    }
  }
  const auto reals = [&](ptrdiff_t k) {
    return Eigen::Map<const Eigen::VectorXd>(reinterpret_cast<const double*>(column(k)), 2 * points);
  };
  // The unknowns are real, so each complex column counts as twice as many real values.
  Normal normal(size, size);
  Unknowns right(size);
  for (ptrdiff_t a = 0; a < size; ++a) {
    right[a] = reals(a).dot(reals(size));
    for (ptrdiff_t b = 0; b <= a; ++b) normal(a, b) = normal(b, a) = reals(a).dot(reals(b));
  }
  const Unknowns change = normal.ldlt().solve(right);
  if (!change.allFinite()) return 0;
  double largest = 0;
  for (ptrdiff_t k = 0; k < lines; ++k) {
    fit.lines[k].amplitude += Phasor(change[2 * k], change[2 * k + 1]);
    if (!free_frequencies) continue;
    fit.lines[k].frequency += std::clamp(change[2 * lines + k], -0.25, 0.25);
    largest = std::max(largest, std::abs(change[2 * lines + k]));
  }
  if (!free_decay) return largest;
  fit.decay = std::max(fit.decay + std::clamp(change[size - 1], -2.0, 2.0), kLeastDecay);
  return std::max(largest, std::abs(change[size - 1]) / kTwoPi);
}

}  // namespace

LineFit FitLines(const SpectrumPatch& patch, LineFit start, const LineFitOptions& options) {
  constexpr double kConverged = 5e-4;
  LineFit fit = std::move(start);
  fit.decay = std::max(fit.decay, kLeastDecay);
  const size_t points = patch.values.size();
  std::vector<Shape> shapes(points * fit.lines.size());
  // The amplitudes are linear, so they are solved anew after each step of the frequencies, the last one included.
  for (int round = 0;; ++round) {
    for (size_t k = 0; k < fit.lines.size(); ++k)
      Evaluate(patch, fit.lines[k].frequency, fit.decay, std::span(shapes).subspan(k * points, points));
    if (fit.lines.size() == 1) {
      FitAmplitude(patch, shapes, fit.lines[0]);
    } else {
      Step(patch, shapes, false, false, fit);
    }
    if (round >= options.rounds) break;
    if (Step(patch, shapes, true, options.free_decay, fit) < kConverged) round = options.rounds;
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
