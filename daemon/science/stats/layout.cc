#include "daemon/science/stats/layout.h"

#include <algorithm>

#include "daemon/science/stats/shuffle.h"

namespace peakd {

size_t Layout::GroupCount() const { return groups.empty() ? 0 : std::ranges::max(groups) + 1; }

std::vector<std::vector<size_t>> Layout::ByBlock() const {
  std::vector<std::vector<size_t>> members(blocks.empty() ? 0 : std::ranges::max(blocks) + 1);
  for (size_t i = 0; i < blocks.size(); ++i) members[blocks[i]].push_back(i);
  return members;
}

std::vector<Labelling> Layout::Labellings(size_t shuffles, uint64_t seed) const {
  std::mt19937_64 engine(seed);
  const std::vector<std::vector<size_t>> members = ByBlock();
  std::vector<Labelling> all(shuffles + 1, groups);
  for (size_t l = 1; l < all.size(); ++l) {
    for (const std::vector<size_t>& block : members) {
      std::vector<size_t> from = block;
      Shuffle(from, engine);
      for (size_t i = 0; i < block.size(); ++i) all[l][block[i]] = groups[from[i]];
    }
  }
  return all;
}

}  // namespace peakd
