#pragma once

#include <variant>
#include <vector>

namespace peakd {

// Bruker flex time of flight. With u = sqrt(m/z + offset) and B = sqrt(1e12 / ml1):
//   delay_ns + position * dwell_ns = ml2 + B u + ml3 u^2 + cubic u^3.
struct TofAxis {
  double delay_ns = 0;
  double dwell_ns = 0;
  double ml1 = 0;
  double ml2 = 0;
  double ml3 = 0;
  double cubic = 0;
  double offset = 0;
  // High-precision correction: a polynomial in m/z, lowest order first, subtracted between the bounds.
  std::vector<double> hpc;
  double hpc_low = 0;
  double hpc_high = 0;

  bool operator==(const TofAxis&) const = default;
};

// FT-ICR, with f = position * hz_per_point. m/z falls as the position rises.
//   Two terms: f = ml1 / m - ml2.   Three terms: f = ml1 / m + ml3 / m^2 + ml2.
struct FticrAxis {
  double hz_per_point = 0;
  double ml1 = 0;
  double ml2 = 0;
  double ml3 = 0;
  bool three_terms = false;

  bool operator==(const FticrAxis&) const = default;
};

// Straight lines between two or more knots, rising in both columns. No positions means 0, 1, 2, ...
struct TableAxis {
  std::vector<double> mz;
  std::vector<double> positions;

  bool operator==(const TableAxis&) const = default;
};

// Ties the (fractional, 0-based) positions in a trace to m/z. A peak list has no axis.
using Axis = std::variant<std::monostate, TofAxis, FticrAxis, TableAxis>;

// Monotone in the position. Gives 0 before an ion can have arrived, and NaN where the constants have no solution.
double MzAt(const Axis& axis, double position);

// Inverse of MzAt. The result may lie outside the trace.
double PositionOf(const Axis& axis, double mz);

// The same axis with no more knots than it takes to stay within a tenth of a point.
// Only a table has knots; any other axis comes back as it is.
Axis Compact(const Axis& axis);

}  // namespace peakd
