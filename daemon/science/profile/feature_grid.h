#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "daemon/science/profile/column_sites.h"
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

// One spectrum's peaks, by rising m/z, which must be positive.
struct GridPeaks {
  std::span<const double> mz;
  std::span<const float> intensity;  // Not needed for modes alone.
};

// The features of a set of peak lists. They depend on the set alone, not on the order of updates; only ids do.
//
// Peaks are counted in cells an eighth of the tolerance wide, and features lie at the sites that the counts call for.
// An update looks only near the cells it changed, so its cost does not grow with the number of lists. Not thread-safe.
class FeatureGrid {
 public:
  enum class Sites { kModes, kResolved };  // See column_sites.h.

  struct State {
    PeakCounts counts;
    std::vector<int64_t> feature_cells;
    std::vector<uint64_t> feature_ids;
    uint64_t next_id = 1;
  };

  FeatureGrid(Tolerance tolerance, Sites sites) : tolerance_(tolerance), sites_(sites) {}
  FeatureGrid(Tolerance tolerance, Sites sites, const State& state);

  // What is removed must have been added before, as one list.
  FeatureChanges Update(GridPeaks added, GridPeaks removed);

  // For many lists at once: the features are out of date until InheritIds.
  void Count(GridPeaks added);

  // Finds all features anew. Each gets the id of the nearest of `earlier` within tolerance, or one from `next_id` on.
  void InheritIds(std::span<const Feature> earlier, uint64_t next_id);

  // By rising m/z.
  std::vector<Feature> Features() const;

  State Save() const;
  size_t size() const { return size_; }
  uint64_t next_id() const { return next_id_; }
  Tolerance tolerance() const { return tolerance_; }

 private:
  static constexpr int kPageBits = 9;
  using Placed = std::pair<int64_t, uint64_t>;  // The cell of a feature's site, and its id.
  // An update finds all that it needs with a look-up or two, however many features there are.
  struct Page {
    PeakCounts counts;
    std::vector<Placed> features;  // By cell.
  };

  double Coordinate(double mz) const;
  double MzAt(double coordinate) const;
  void Tally(const CellCount& peaks, int sign);
  void Tally(const PairCount& pair, int sign);
  // Returns the cells of the peaks.
  std::vector<int64_t> Tally(GridPeaks peaks, int sign);
  std::vector<int64_t> PageNumbers() const;
  void CopyCounts(int64_t first, int64_t last, PeakCounts& counts) const;
  PeakCounts AllCounts() const;
  std::vector<ColumnSite> SitesOf(const PeakCounts& counts, bool centred) const;
  // With their cells for ids.
  std::vector<Feature> FindFeatures() const;
  std::vector<Placed> FeaturesBetween(int64_t first, int64_t last) const;
  void Place(int64_t cell, uint64_t id);
  void Remove(int64_t cell);
  void Revisit(int64_t first, int64_t last, PeakCounts& scratch, FeatureChanges& changes);
  void Reconcile(std::span<const Placed> before, std::span<const int64_t> now, FeatureChanges& changes);

  Tolerance tolerance_;
  Sites sites_;
  std::unordered_map<int64_t, Page> pages_;
  size_t size_ = 0;
  uint64_t next_id_ = 1;
};

}  // namespace peakd
