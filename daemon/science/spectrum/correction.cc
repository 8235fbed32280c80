#include "daemon/science/spectrum/correction.h"

#include <algorithm>
#include <cmath>

namespace peakd {

double Correction::Coordinate(double instrument_mz, const Axis& axis) const {
  // Where the input has no channels or frequencies of its own, use what they are proportional to.
  switch (basis) {
    case Basis::kChannel:
      return std::holds_alternative<TofAxis>(axis) ? PositionOf(axis, instrument_mz) : std::sqrt(instrument_mz);
    case Basis::kPeriod:
      return std::holds_alternative<FticrAxis>(axis) ? 1 / PositionOf(axis, instrument_mz) : instrument_mz;
    case Basis::kRootMass:
      return std::sqrt(instrument_mz);
    case Basis::kMass:
    case Basis::kNone:
      break;
  }
  return instrument_mz;
}

double Correction::Apply(double instrument_mz, const Axis& axis) const {
  if (basis == Basis::kNone) return instrument_mz;
  const double coordinate = Coordinate(instrument_mz, axis);
  const double x = (coordinate - centre) / scale;
  const bool published = basis == Basis::kChannel || basis == Basis::kPeriod;
  const double inside = published ? x : std::clamp(x, -1.0, 1.0);
  // Horner's rule for the polynomial and its derivative at once.
  double value = 0;
  double slope = 0;
  for (size_t k = coefficients.size(); k-- > 0;) {
    slope = slope * inside + value;
    value = value * inside + coefficients[k];
  }
  value += slope * (x - inside);
  if (published) return value;
  return basis == Basis::kMass ? instrument_mz * (1 + value) : (coordinate + value) * (coordinate + value);
}

double Correction::Undo(double calibrated_mz, const Axis& axis) const {
  double mz = calibrated_mz;
  // A correction is close to the identity, so each round gains three digits or more.
  for (int round = 0; round < 6; ++round) {
    const double miss = Apply(mz, axis) - calibrated_mz;
    mz -= miss;
    if (std::abs(miss) < 2e-5 * mz) break;
  }
  return mz;
}

}  // namespace peakd
