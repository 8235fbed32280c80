#pragma once

#include <cstdint>
#include <vector>

namespace peakd {

// Peaks are counted in cells of the mass axis. All numbers are integers, so adding commutes and removing is exact.
constexpr int64_t kToleranceCells = 8;
constexpr int kCellOffsetBits = 16;

// Peaks of one cell.
struct CellCount {
  int64_t cell = 0;
  int32_t count = 0;
  int32_t tall = 0;        // Of them, those that are among the tall ones of their spectrum.
  int64_t offset_sum = 0;  // Of their places within the cell, in 65536ths of its width.

  void Add(const CellCount& other, int sign = 1) {
    count += sign * other.count;
    tall += sign * other.tall;
    offset_sum += sign * other.offset_sum;
  }
  bool operator==(const CellCount&) const = default;
};

// Neighbours within one spectrum that are near enough to want the same column.
struct PairCount {
  CellCount lower;
  CellCount upper;
  bool upper_taller = false;

  bool operator==(const PairCount&) const = default;
};

// Only cells with peaks are listed, by rising cell. Pairs are by the cell of the lower peak.
struct PeakCounts {
  std::vector<CellCount> cells;
  std::vector<PairCount> pairs;

  bool operator==(const PeakCounts&) const = default;
};

}  // namespace peakd
