#include "daemon/science/stats/clustering.h"

#include <cmath>
#include <utility>

namespace peakd {

Dendrogram AverageLinkage(Dense distances) {
  const size_t n = distances.rows;
  std::vector<double> sizes(n, 1);  // 0 once merged away.
  std::vector<int> names(n);
  std::vector<size_t> nearest(n);  // Among the later rows.
  std::vector<double> least(n);
  // Each row remembers its nearest, so that a merge need only search again from the rows that it affects.
  const auto look = [&](size_t i) {
    least[i] = HUGE_VAL;
    for (size_t j = i + 1; j < n; ++j) {
      if (sizes[j] == 0 || distances(i, j) >= least[i]) continue;
      least[i] = distances(i, j);
      nearest[i] = j;
    }
  };
  for (size_t i = 0; i < n; ++i) {
    names[i] = -static_cast<int>(i + 1);
    look(i);
  }
  Dendrogram tree;
  for (size_t step = 1; step < n; ++step) {
    size_t a = 0;  // Row 0 always survives its merges.
    for (size_t i = 1; i < n; ++i) a = sizes[i] > 0 && least[i] < least[a] ? i : a;
    const size_t b = nearest[a];
    // Leaves come before clusters, and an older cluster before a newer one.
    const bool swap = names[a] > 0 && names[b] < names[a];
    tree.merges.push_back({names[swap ? b : a], names[swap ? a : b], least[a]});
    for (size_t k = 0; k < n; ++k)
      distances(a, k) = distances(k, a) =
          (sizes[a] * distances(a, k) + sizes[b] * distances(b, k)) / (sizes[a] + sizes[b]);
    sizes[a] += std::exchange(sizes[b], 0);
    names[a] = static_cast<int>(step);
    for (size_t i = 0; i < n; ++i) {
      if (sizes[i] > 0 && (i == a || nearest[i] == a || nearest[i] == b)) look(i);
    }
  }
  for (std::vector<int> open(n == 0 ? 0 : 1, n == 0 ? 0 : names[0]); !open.empty();) {
    const int node = open.back();
    open.pop_back();
    if (node < 0) {
      tree.order.push_back(-node - 1);
    } else {
      open.insert(open.end(), {tree.merges[node - 1].right, tree.merges[node - 1].left});
    }
  }
  return tree;
}

}  // namespace peakd
