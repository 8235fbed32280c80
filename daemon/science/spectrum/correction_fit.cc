#include "daemon/science/spectrum/correction_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace peakd {

Correction FitCorrection(std::span<const MassPair> pairs, Correction::Basis basis, int order, const Axis& axis) {
  using Basis = Correction::Basis;
  // A line in channel or period is no mass scale at all, so lower orders correct the instrument's own scale.
  if (order < 2 && basis == Basis::kChannel) basis = Basis::kRootMass;
  if (order == 0 || (order < 2 && basis == Basis::kPeriod)) basis = Basis::kMass;

  Correction correction{.basis = basis};
  const auto [lightest, heaviest] = std::ranges::minmax(pairs, {}, &MassPair::measured);
  const double a = correction.Coordinate(lightest.measured, axis);
  const double b = correction.Coordinate(heaviest.measured, axis);
  correction.centre = (a + b) / 2;
  correction.scale = a == b ? 1 : (b - a) / 2;

  // With x within [-1, 1] and three unknowns at most, the normal equations are well conditioned.
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right = Eigen::Vector3d::Zero();
  for (const MassPair& pair : pairs) {
    const double x = (correction.Coordinate(pair.measured, axis) - correction.centre) / correction.scale;
    const Eigen::Vector3d powers(1, order >= 1 ? x : 0, order >= 2 ? x * x : 0);
    double target = pair.reference;
    double weight = 1;
    if (basis == Basis::kMass) {
      target = pair.reference / pair.measured - 1;
      weight = 1 / (pair.precision_ppm * pair.precision_ppm);
    } else if (basis == Basis::kRootMass) {
      // An error in ppm moves the root in proportion to the root, hence the mass in the weight.
      target = std::sqrt(pair.reference) - std::sqrt(pair.measured);
      weight = 1 / (pair.precision_ppm * pair.precision_ppm * pair.measured);
    }
    normal += weight * powers * powers.transpose();
    right += weight * target * powers;
  }
  const Eigen::Vector3d solution = normal.ldlt().solve(right);
  correction.coefficients.assign(solution.data(), solution.data() + order + 1);
  return correction;
}

}  // namespace peakd
