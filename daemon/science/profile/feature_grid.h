#pragma once

#include <cstdint>

#include <span>
#include <unordered_map>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// What one update did to the set of features.
struct FeatureChanges {
  struct Link {
    uint64_t part;   // The feature that came (split) or went (merge).
    uint64_t whole;  // Its neighbour, which was there before and after.
    double mz;
  };

  int added = 0;
  int removed = 0;
  std::vector<Link> splits;
  std::vector<Link> merges;
};

// The features of a set of peak lists. They depend on the set alone, not on the order of updates; only ids do.
//
// Peaks are counted, in integers, in cells an eighth of the tolerance wide. Features are the modes of the smoothed
// counts, more than a tolerance apart. An update looks only near the cells it changed, so its cost does not grow with
// the number of lists. Not thread-safe.
class FeatureGrid {
 public:
  struct State {
    std::vector<int64_t> cells;  // Rising.
    std::vector<int32_t> counts;
    std::vector<int64_t> offset_sums;
    std::vector<int64_t> feature_cells;
    std::vector<uint64_t> feature_ids;
    uint64_t next_id = 1;
  };

  explicit FeatureGrid(Tolerance tolerance) : tolerance_(tolerance) {}
  FeatureGrid(Tolerance tolerance, const State& state);

  // Every m/z must be positive, and those removed must have been added before.
  FeatureChanges Update(std::span<const double> added, std::span<const double> removed);

  // Gives each feature the id of the nearest of `earlier` within tolerance, and the others ids from `next_id` on.
  void InheritIds(std::span<const Feature> earlier, uint64_t next_id);

  // By rising m/z. A feature's m/z is the mean of the peaks around its mode.
  std::vector<Feature> Features() const;

  State Save() const;
  size_t size() const { return size_; }
  uint64_t next_id() const { return next_id_; }
  Tolerance tolerance() const { return tolerance_; }

 private:
  struct Cell {
    int32_t count = 0;
    int32_t smooth = 0;
    int64_t offset_sum = 0;  // Of the peaks within the cell, in 65536ths of its width.
  };
  // Only cells with peaks are kept, since every stray peak of a large study has one of its own.
  struct Occupied {
    int32_t place = 0;  // In its page.
    int32_t count = 0;
    int64_t offset_sum = 0;
  };
  static constexpr int kPageBits = 9;
  using Placed = std::pair<int64_t, uint64_t>;  // The cell of a feature's mode, and its id.
  // An update finds all that it needs with one look-up, however many features there are.
  struct Page {
    std::vector<Occupied> cells;   // By place.
    std::vector<Placed> features;  // By cell.
  };
  struct Mode {
    int64_t cell;
    int32_t height;
  };

  double Coordinate(double mz) const;
  double MzAt(double coordinate) const;
  void Read(int64_t first, std::span<Cell> cells) const;
  void Count(int64_t cell, int32_t count, int64_t offset_sum);
  std::vector<int64_t> PageNumbers() const;
  std::vector<Placed> FeaturesBetween(int64_t first, int64_t last) const;
  std::vector<Placed> AllFeatures() const;
  void Place(int64_t cell, uint64_t id);
  void Remove(int64_t cell);
  std::vector<int64_t> FindFeatures(int64_t first, int64_t last);
  void Reconcile(int64_t first, int64_t last, FeatureChanges& changes);

  Tolerance tolerance_;
  std::unordered_map<int64_t, Page> pages_;
  size_t size_ = 0;
  uint64_t next_id_ = 1;
  std::vector<Cell> window_;
};

}  // namespace peakd
