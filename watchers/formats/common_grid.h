#pragma once

#include <span>
#include <vector>

// Puts profiles that were sampled at different m/z values on one grid.
namespace peakd {

// One profile's m/z values, with what they show of its sampling.
class ScanGrid {
 public:
  // Two or more values, rising strictly.
  explicit ScanGrid(std::span<const double> mz);

  std::span<const double> mz() const { return mz_; }
  // The instrument's own step at a point.
  double Step(size_t point) const { return steps_[point]; }
  // Whether samples were left out after a point, as exports do with zeros.
  bool GapAfter(size_t point) const;
  bool HasGaps() const;
  // The median step, as a share of m/z.
  double Coarseness() const;

  // Straight lines between the points, and zero in the gaps. Beyond its ends a profile is zero if `suppressed`, and
  // level otherwise. `onto` rises.
  std::vector<float> Resample(std::span<const float> values, std::span<const double> onto, bool suppressed) const;

 private:
  std::vector<double> mz_;
  std::vector<float> steps_;
};

// The first grid, if it leaves out nothing that another has. Otherwise one that covers whatever any of them does, in
// the finest step that they have there, and through their own points as far as those agree. It stops as soon as it is
// longer than `most_points`.
std::vector<double> CommonGrid(std::span<const ScanGrid> grids, size_t most_points);

}  // namespace peakd
