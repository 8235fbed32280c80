#pragma once

#include <vector>

#include "daemon/science/spectrum/axis.h"

namespace peakd {

// Turns the instrument's m/z into calibrated m/z, by a polynomial p in x = (coordinate - centre) / scale.
struct Correction {
  enum class Basis {
    kNone,
    kRootMass,  // sqrt(m') = sqrt(m) + p; coordinate sqrt(m). A line moves the start and the scale of flight time.
    kMass,      // m' = m (1 + p); coordinate m. A line moves the field strength and the space-charge shift.
    kChannel,   // m' = p; coordinate is the channel: Titulaer et al. (2006), equation 4.
    kPeriod,    // m' = p; coordinate is 1 / frequency: Titulaer et al. (2008), equation 11.
  };

  Basis basis = Basis::kNone;
  double centre = 0;
  double scale = 1;                  // The calibrants span x from -1 to 1.
  std::vector<double> coefficients;  // Lowest order first.

  // The first two bases go on along their tangent outside the calibrants, where curvature is a guess.
  double Apply(double instrument_mz, const Axis& axis) const;
  // The inverse of Apply, by iteration. For both, `axis` is the one that the correction was fitted with.
  double Undo(double calibrated_mz, const Axis& axis) const;

  // Before centring and scaling.
  double Coordinate(double instrument_mz, const Axis& axis) const;

  bool operator==(const Correction&) const = default;
};

}  // namespace peakd
