#include "daemon/science/profile/warp.h"

#include <algorithm>
#include <cmath>

namespace peakd {
namespace {

double WarpCoordinate(Warp::Basis basis, double mz) {
  return basis == Warp::Basis::kFrequency ? mz : -1 / std::sqrt(mz);
}

}  // namespace

Warp Warp::Over(Basis basis, double low_mz, double high_mz) {
  const double low = WarpCoordinate(basis, low_mz);
  const double high = WarpCoordinate(basis, std::max(high_mz, kLeastSpan * low_mz));
  return {basis, (low + high) / 2, (high - low) / 2};
}

std::array<double, 3> Warp::Terms(double mz) const {
  constexpr double kFarthest = 3;
  const double x = std::clamp((WarpCoordinate(basis, mz) - centre) / scale, -kFarthest, kFarthest);
  return {1, x, std::abs(x) <= 1 ? x * x : 2 * std::abs(x) - 1};
}

double Warp::PpmAt(double mz) const {
  const auto terms = Terms(mz);
  return ppm[0] + ppm[1] * terms[1] + ppm[2] * terms[2];
}

double Warp::Apply(double mz) const { return mz * (1 + 1e-6 * PpmAt(mz)); }

double Warp::Undo(double aligned_mz) const {
  if (ppm == decltype(ppm){}) return aligned_mz;
  // A warp is close to the identity, so each round gains two digits or more.
  double mz = aligned_mz;
  for (int round = 0; round < 3; ++round) mz = aligned_mz / (1 + 1e-6 * PpmAt(mz));
  return mz;
}

}  // namespace peakd
