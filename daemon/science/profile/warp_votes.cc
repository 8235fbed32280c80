#include "daemon/science/profile/warp_votes.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include "daemon/science/spectrum/vectors.h"

namespace peakd {
namespace {

constexpr int kStretches = 4;  // To either side, two steps apart.
constexpr int kMostLean = 2 * kStretches * 3;
constexpr int kBins = 16;      // That are worked on together.
constexpr float kBell = 2.5F;  // How many steps a match reaches.

using BinOdds = std::array<float, kBins>;

// Adds a bell of the given height, whose middle is `at` bins from the first.
[[gnu::always_inline]] inline void AddBell(float at, float height, BinOdds& odds) {
#pragma GCC unroll 1
  for (int i = 0; i < kBins; ++i) {
    const float square = (static_cast<float>(i) - at) * (static_cast<float>(i) - at);
    float bell = 1 - square / 32;  // To the 16th power, this is nearly exp(-square / 2).
    bell *= bell;
    bell *= bell;
    bell *= bell;
    odds[i] += square <= kBell * kBell ? height * bell * bell : 0;
  }
}

// To 0.001, from the exponent and a cubic in the mantissa.
[[gnu::always_inline]] inline float RoughLog(float value) {
  constexpr int32_t kOne = std::bit_cast<int32_t>(1.0F);
  const auto bits = std::bit_cast<int32_t>(value);
  const float rest = std::bit_cast<float>((bits & 0x7FFFFF) | kOne) - 1;
  return static_cast<float>((bits - kOne) >> 23) * std::numbers::ln2_v<float> +
         rest * (0.98620F + rest * (-0.40787F + rest * 0.11482F));
}

// `votes` has a row of `stride` for each stretch, in which a shift of 0 is at `middle`.
PEAKD_VECTORISED void CastVotes(std::span<const WarpContender> contenders, double step_ppm, int middle,
                                ptrdiff_t stride, float* votes) {
  const double per_step = 1 / step_ppm;
  const double density = per_step * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
  for (const WarpContender& contender : contenders) {
    std::array<float*, 2 * kStretches + 1> rows{};
    for (int i = 0; i < std::ssize(rows); ++i)
      rows[i] = votes + i * stride + kMostLean -
                static_cast<int>(std::floor(2 * (i - kStretches) * contender.terms[1] + kMostLean + 0.5));
    const auto bin_of = [&](const WarpPartner& one) { return static_cast<float>(one.offset_ppm * per_step + middle); };
    auto partner = contender.partners.begin();
    for (int first = 0; partner != contender.partners.end(); first += kBins) {
      first = std::max(first, static_cast<int>(bin_of(*partner) - kBell));
      const auto last = static_cast<float>(first + kBins - 1);
      BinOdds odds{};
      for (auto next = partner; next != contender.partners.end() && bin_of(*next) - kBell <= last; ++next) {
        AddBell(bin_of(*next) - static_cast<float>(first), static_cast<float>(next->weight * density), odds);
        if (bin_of(*next) + kBell < last + 1) ++partner;
      }
#pragma GCC unroll 1
      for (float& value : odds) value = RoughLog(1 + value);
      for (float* row : rows) {
#pragma GCC unroll 1
        for (int i = 0; i < kBins; ++i) row[first + i] += odds[i];
      }
    }
  }
}

}  // namespace

WarpVote VoteForWarp(std::span<const WarpContender> contenders, double reach_ppm, double step_ppm) {
  const int half = static_cast<int>(std::lround(reach_ppm / step_ppm));
  // Partners lie up to one and a half reaches away.
  const int middle = 3 * half / 2 + kMostLean + kBins + 8;
  const ptrdiff_t stride = 2 * static_cast<ptrdiff_t>(middle);
  std::vector<float> votes(stride * (2 * kStretches + 1));
  CastVotes(contenders, step_ppm, middle, stride, votes.data());
  WarpVote best;
  for (int stretch = -kStretches; stretch <= kStretches; ++stretch) {
    const auto row = std::span(votes).subspan((stretch + kStretches) * stride + middle - half, 2 * half + 1);
    for (size_t i = 0; (i = FirstAtLeast(row, i, static_cast<float>(best.score) + 1e-6F)) < row.size(); ++i) {
      const int shift = static_cast<int>(i) - half;
      const double score = row[i] - (std::abs(shift) + 4.0 * std::abs(stretch)) / half;
      if (score > best.score) best = {shift * step_ppm, 2 * stretch * step_ppm, score};
    }
  }
  return best;
}

}  // namespace peakd
