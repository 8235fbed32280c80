#include "daemon/science/spectrum/ranks.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

int32_t KeyOf(float value) { return OrderedBits(std::bit_cast<int32_t>(value)); }
float ValueOf(int32_t key) { return std::bit_cast<float>(OrderedBits(key)); }

PEAKD_VECTORISED size_t CountUpTo(std::span<const int32_t> keys, int32_t limit) {
  uint32_t count = 0;
  for (const int32_t key : keys) count += key <= limit ? 1 : 0;
  return count;
}

// The highest key up to `limit`, and the lowest above it.
PEAKD_VECTORISED std::pair<int32_t, int32_t> Around(std::span<const int32_t> keys, int32_t limit) {
  int32_t below = INT32_MIN;
  int32_t above = INT32_MAX;
  for (const int32_t key : keys) {
    // A mask in place of a branch, so that the loop is vectorised.
    const int32_t over = key > limit ? -1 : 0;
    below = std::max(below, (key & ~over) | (INT32_MIN & over));
    above = std::min(above, (key & over) | (INT32_MAX & ~over));
  }
  return {below, above};
}

}  // namespace

void Ranks::Assign(std::span<const float> values, size_t stride) {
  count_ = (values.size() + stride - 1) / stride;
  keys_.resize(count_);
  for (size_t i = 0; i < count_; ++i) keys_[i] = KeyOf(values[i * stride]);
  lowest_ = Around(keys_, INT32_MIN).second;
  highest_ = Around(keys_, INT32_MAX).first;
}

void Ranks::DropAbove(double limit) {
  const auto rounded = static_cast<float>(limit);
  highest_ = Around(keys_, std::min(highest_, KeyOf(rounded) - (rounded > limit ? 1 : 0))).first;
  count_ = CountUpTo(keys_, highest_);
}

double Ranks::Quantile(double q) const {
  const double rank = q * static_cast<double>(count_ - 1);
  const size_t wanted = static_cast<size_t>(rank) + 1;
  // Fewer than `wanted` are up to `low`, and `reached` are up to `high`.
  int64_t low = int64_t{lowest_} - 1;
  int64_t high = highest_;
  size_t reached = count_;
  for (int step = 0; reached != wanted && high - low > 1; ++step) {
    // Halving the values is quicker where they lie around zero; halving the keys is sure to end.
    constexpr int kStepsByValue = 16;
    const int64_t by_value =
        KeyOf(ValueOf(static_cast<int32_t>(low + 1)) / 2 + ValueOf(static_cast<int32_t>(high)) / 2);
    const int64_t middle = std::clamp(step < kStepsByValue ? by_value : (low + high) / 2, low + 1, high - 1);
    const size_t count = CountUpTo(keys_, static_cast<int32_t>(middle));
    (count < wanted ? low : high) = middle;
    if (count >= wanted) reached = count;
  }
  const auto [at, next] = Around(keys_, static_cast<int32_t>(high));
  const double fraction = rank - std::floor(rank);
  return fraction == 0 || reached > wanted ? ValueOf(at) : ValueOf(at) + fraction * (ValueOf(next) - ValueOf(at));
}

}  // namespace peakd
