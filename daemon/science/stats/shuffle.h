#pragma once

#include <random>
#include <utility>

namespace peakd {

// std::shuffle may differ between standard libraries, and a seed must give the same report everywhere.
template <typename Values>
void Shuffle(Values& values, std::mt19937_64& engine) {
  for (size_t i = values.size(); i > 1; --i) std::swap(values[i - 1], values[engine() % i]);
}

}  // namespace peakd
