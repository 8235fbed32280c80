#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace peakd {

// A group for each sample of a layout.
using Labelling = std::vector<uint32_t>;

// Which rows of a matrix are compared, and the group and block of each. Both are numbered from 0 without gaps. A study
// without blocks has one.
struct Layout {
  std::vector<size_t> rows;
  Labelling groups;
  std::vector<uint32_t> blocks;

  size_t GroupCount() const;
  // For each block, its places in `rows`.
  std::vector<std::vector<size_t>> ByBlock() const;
  // The real labelling, and then `shuffles` in which the groups change places within each block.
  std::vector<Labelling> Labellings(size_t shuffles, uint64_t seed) const;
};

}  // namespace peakd
