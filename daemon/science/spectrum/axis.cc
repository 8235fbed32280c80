#include "daemon/science/spectrum/axis.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace peakd {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

// Beyond its bounds the vendor fades the correction out. The curve is unpublished; exp(-d^2), d in daltons, fits its
// exports. A hard cut could make the axis run backwards.
constexpr double kHpcFadeDalton = 6;

double HpcCorrection(const TofAxis& axis, double mz) {
  if (axis.hpc.empty()) return 0;
  const double inside = std::clamp(mz, axis.hpc_low, axis.hpc_high);
  const double beyond = std::abs(mz - inside);
  if (beyond > kHpcFadeDalton) return 0;
  double sum = 0;
  for (size_t k = axis.hpc.size(); k-- > 0;) sum = sum * inside + axis.hpc[k];
  return beyond == 0 ? sum : sum * std::exp(-beyond * beyond);
}

double Mz(const TofAxis& axis, double position) {
  const double t = axis.delay_ns + position * axis.dwell_ns - axis.ml2;
  if (t <= 0) return 0;
  const double b = std::sqrt(1e12 / axis.ml1);
  // This root of the quadratic also holds for ml3 = 0.
  double u = axis.cubic == 0 ? 2 * t / (b + std::sqrt(b * b + 4 * axis.ml3 * t)) : t / b;
  if (axis.cubic != 0) {
    // Newton's method, from the root of the linear term.
    double step = u;
    for (int i = 0; i < 50 && std::abs(step) > 1e-13 * u; ++i) {
      step = (((axis.cubic * u + axis.ml3) * u + b) * u - t) / ((3 * axis.cubic * u + 2 * axis.ml3) * u + b);
      u -= step;
    }
    if (!(u > 0 && std::abs(step) <= 1e-10 * u)) return kNan;
  }
  const double mz = u * u - axis.offset;
  return std::max(mz - HpcCorrection(axis, mz), 0.0);
}

double Position(const TofAxis& axis, double mz) {
  // The correction is a function of the uncorrected m/z, so it is undone by iteration.
  double plain = mz;
  for (int i = 0; i < 4; ++i) plain = mz + HpcCorrection(axis, plain);
  const double u = std::sqrt(std::max(plain + axis.offset, 0.0));
  const double t = axis.ml2 + ((axis.cubic * u + axis.ml3) * u + std::sqrt(1e12 / axis.ml1)) * u;
  return (t - axis.delay_ns) / axis.dwell_ns;
}

double Mz(const FticrAxis& axis, double position) {
  const double f = position * axis.hz_per_point;
  if (!axis.three_terms) return axis.ml1 / (f + axis.ml2);
  return (axis.ml1 + std::sqrt(axis.ml1 * axis.ml1 + 4 * axis.ml3 * (f - axis.ml2))) / (2 * (f - axis.ml2));
}

double Position(const FticrAxis& axis, double mz) {
  const double f = axis.three_terms ? (axis.ml1 + axis.ml3 / mz) / mz + axis.ml2 : axis.ml1 / mz - axis.ml2;
  return f / axis.hz_per_point;
}

double Knot(const TableAxis& axis, size_t i) {
  return axis.positions.empty() ? static_cast<double>(i) : axis.positions[i];
}

// Index of the segment that holds `value`, or of the nearest one.
size_t Segment(const std::vector<double>& knots, double value) {
  return std::upper_bound(knots.begin() + 1, knots.end() - 1, value) - knots.begin() - 1;
}

double Mz(const TableAxis& axis, double position) {
  const size_t i = axis.positions.empty()
                       ? static_cast<size_t>(std::clamp(position, 0.0, static_cast<double>(axis.mz.size() - 2)))
                       : Segment(axis.positions, position);
  return std::lerp(axis.mz[i], axis.mz[i + 1], (position - Knot(axis, i)) / (Knot(axis, i + 1) - Knot(axis, i)));
}

double Position(const TableAxis& axis, double mz) {
  const size_t i = Segment(axis.mz, mz);
  return Knot(axis, i) + (Knot(axis, i + 1) - Knot(axis, i)) * (mz - axis.mz[i]) / (axis.mz[i + 1] - axis.mz[i]);
}

double Mz(std::monostate /*none*/, double /*position*/) { return kNan; }
double Position(std::monostate /*none*/, double /*mz*/) { return kNan; }

// One pass: the knots so far leave a narrowing range of slopes, and a segment ends when its end falls outside it.
TableAxis Thin(const TableAxis& axis) {
  constexpr double kSlackPoints = 0.1;
  TableAxis thin{{axis.mz[0]}, {Knot(axis, 0)}};
  double lowest = 0;
  double highest = HUGE_VAL;
  for (size_t i = 1; i < axis.mz.size(); ++i) {
    const double slope = (Knot(axis, i) - thin.positions.back()) / (axis.mz[i] - thin.mz.back());
    if (slope < lowest || slope > highest) {
      thin.mz.push_back(axis.mz[i - 1]);
      thin.positions.push_back(Knot(axis, i - 1));
      lowest = 0;
      highest = HUGE_VAL;
    }
    const double rise = Knot(axis, i) - thin.positions.back();
    const double run = axis.mz[i] - thin.mz.back();
    lowest = std::max(lowest, (rise - kSlackPoints) / run);
    highest = std::min(highest, (rise + kSlackPoints) / run);
  }
  thin.mz.push_back(axis.mz.back());
  thin.positions.push_back(Knot(axis, axis.mz.size() - 1));
  return thin;
}

}  // namespace

double MzAt(const Axis& axis, double position) {
  return std::visit([position](const auto& kind) { return Mz(kind, position); }, axis);
}

double PositionOf(const Axis& axis, double mz) {
  return std::visit([mz](const auto& kind) { return Position(kind, mz); }, axis);
}

Axis Compact(const Axis& axis) {
  const auto* table = std::get_if<TableAxis>(&axis);
  return table != nullptr ? Thin(*table) : axis;
}

}  // namespace peakd
