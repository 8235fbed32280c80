#pragma once

#include <vector>

#include "daemon/science/stats/dense.h"

namespace peakd {

// A tree over n leaves, as its n - 1 merges in the order in which they were made.
struct Dendrogram {
  // As in R's hclust: -i is the i-th leaf and i the i-th merge, both from 1.
  struct Merge {
    int left;
    int right;
    double height;
  };

  std::vector<Merge> merges;
  std::vector<size_t> order;  // The leaves, from 0, so that no branches cross.
};

// UPGMA (Sokal and Michener 1958) on a full, symmetric matrix of distances.
// No distance may be NaN.
Dendrogram AverageLinkage(Dense distances);

}  // namespace peakd
