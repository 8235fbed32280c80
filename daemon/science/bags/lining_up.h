#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/cells.h"
#include "daemon/science/bags/clean_position.h"

namespace peakd {

// How far a position's peaks lie from those of the spot, in points. A change of mass scale or of the ions' start is a
// straight line in flight time.
struct Shift {
  double at_zero = 0;
  double per_point = 0;

  double At(double point) const { return at_zero + per_point * point; }
  // Interpolates, which keeps the masses exact.
  void Undo(std::vector<float>& trace) const;
  // Leaves the noise as it is, and a peak up to half a point off.
  void UndoInWholePoints(std::vector<float>& trace) const;

  bool operator==(const Shift&) const = default;
};

struct Lineup {
  std::vector<Shift> shifts;  // They average to nothing, so the spot keeps its mass scale.
  std::vector<float> gains;   // How tall the common peaks are in each position. The mean is 1.
};

// From the clear peaks that the positions share, up to six peak widths apart. A position is moved or weighted only as
// far as three or more of them show, so noise is never lined up. `early_shift` is how far a change of mass scale moves
// the first point, as a share of how far it moves the last.
Lineup LineUp(std::span<const CleanPosition> positions, const Cells& cells, double early_shift);

}  // namespace peakd
