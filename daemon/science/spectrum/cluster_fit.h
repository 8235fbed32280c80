#pragma once

#include <span>
#include <vector>

namespace peakd {

// Heights at evenly spaced isotope positions of one charge.
struct Ladder {
  std::vector<double> heights;  // 0 where no peak was found.
  double noise = 0;
  double detection_limit = 0;  // A peak lower than this would have been missed.
  double height_scatter = 0;   // See IsotopeOptions.
  double cover = 0;            // Height of another compound's peak that hides the rung after the last.
  std::vector<bool> crowded;   // By rung: its peak overlaps another, which spoils its height. Optional for FitClusters.
};

// One species on a ladder. Its monoisotopic peak is at rung `start`, which may lie before the first.
struct Cluster {
  int start = 0;
  double amplitude = 0;

  double HeightAt(int rung, std::span<const double> pattern) const;
};

struct ClusterFit {
  std::vector<Cluster> clusters;
  double chi_square = 0;
};

// Explains a ladder as few copies of `pattern` as it can: non-negative least squares, adding a copy only while that
// mends far more than the usual difference between a real peptide and the average one.
ClusterFit FitClusters(const Ladder& ladder, std::span<const double> pattern);

struct PatternFit {
  std::vector<double> pattern;
  std::vector<Cluster> clusters;
};

// The same for compounds of about this mass that need not be peptides. The pattern is averagine's with `richness` times
// the heavy isotopes, or with as many as the compound at rung `seed` shows if an organic compound can have them and the
// ladder is then simpler. A peak far above what the lower ones can give it starts a cluster, even if the isotopes of
// that cluster are too faint to confirm it.
PatternFit FitAnyComposition(const Ladder& ladder, int seed, double mass, double richness);

}  // namespace peakd
