#pragma once

#include <vector>

#include "daemon/science/profile/peak_counts.h"

// Where counted peaks call for columns.
namespace peakd {

struct ColumnSite {
  int64_t cell = 0;   // No other site has it.
  bool mode = false;  // Otherwise it is there for peaks that the modes could not take.
  double centre = 0;  // In cells: the mean of its peaks.
  int64_t peaks = 0;
};

// Whether a cell is a mode depends on no counts farther away than this.
constexpr int64_t kModeReachCells = 3 * kToleranceCells + 5;
// Counts that are parted by more empty cells than this have no bearing on each other's sites.
constexpr int64_t kPartingCells = 3 * kToleranceCells;

// The modes of the smoothed counts that are more than a tolerance apart, by rising cell.
std::vector<ColumnSite> ModeSites(const PeakCounts& counts);

// The modes, and between them sites for peaks that are out of their reach or that share a spectrum with a peak that
// has the better claim. Only faint peaks that are rare beside their mode get none. By rising cell.
// Which sites lie between two modes depends on nothing beyond the next modes within two tolerances.
// Unless `centred`, only their cells and which are modes are final.
std::vector<ColumnSite> ResolvedSites(const PeakCounts& counts, bool centred = true);

}  // namespace peakd
