#include "daemon/science/lcms/target_decoy.h"

#include <algorithm>
#include <numeric>

namespace peakd {

std::vector<double> TargetDecoyQ(std::span<const double> targets, std::vector<double> decoys, double decoy_sets,
                                 double extra) {
  std::ranges::sort(decoys);
  std::vector<size_t> order(targets.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return targets[i]; });
  std::vector<double> q(targets.size());
  // From the worst target up, since a target is accepted at every threshold below its score and takes their best rate.
  double least = 1;
  for (size_t rank = 0; rank < order.size(); ++rank) {
    const auto as_good = static_cast<double>(decoys.end() - std::ranges::lower_bound(decoys, targets[order[rank]]));
    least = std::min(least, (as_good + extra) / decoy_sets / static_cast<double>(order.size() - rank));
    q[order[rank]] = least;
  }
  return q;
}

}  // namespace peakd
