#include "watchers/formats/common_grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace peakd {
namespace {

// In steps. Above 2, because an axis written with few decimals alternates between one and two of its last digit.
constexpr double kLeastGap = 2.5;
constexpr size_t kStepBlock = 16;

struct GridPoint {
  double mz;
  float step;
};

// Within a few steps at the ends, where scans of one range differ.
bool Covers(const ScanGrid& grid, const ScanGrid& other) {
  constexpr double kSlack = 8;
  const auto mz = grid.mz();
  return std::ranges::equal(mz, other.mz()) ||
         (!grid.HasGaps() && other.mz().front() > mz.front() - kSlack * grid.Step(0) &&
          other.mz().back() < mz.back() + kSlack * grid.Step(mz.size() - 1));
}

}  // namespace

ScanGrid::ScanGrid(std::span<const double> mz) : mz_(mz.begin(), mz.end()), steps_(mz.size()) {
  std::vector<double> near;
  for (size_t first = 0; first < mz.size(); first += kStepBlock) {
    near.clear();
    for (size_t i = first - std::min(first, kStepBlock / 2); i + 1 < std::min(first + 3 * kStepBlock / 2, mz.size());
         ++i)
      near.push_back(mz[i + 1] - mz[i]);
    // Gaps only lengthen steps, and a stray point shortens one or two.
    std::ranges::sort(near);
    const double short_step = near[near.size() / 4];
    near.erase(std::ranges::upper_bound(near, kLeastGap * short_step), near.end());
    const double step = std::accumulate(near.begin(), near.end(), 0.0) / static_cast<double>(near.size());
    std::ranges::fill(std::span(steps_).subspan(first, std::min(kStepBlock, mz.size() - first)),
                      static_cast<float>(step));
  }
}

bool ScanGrid::GapAfter(size_t point) const {
  return mz_[point + 1] - mz_[point] > kLeastGap * std::max(Step(point), Step(point + 1));
}

bool ScanGrid::HasGaps() const {
  for (size_t i = 0; i + 1 < mz_.size(); ++i) {
    if (GapAfter(i)) return true;
  }
  return false;
}

double ScanGrid::Coarseness() const {
  std::vector<double> shares;
  for (size_t i = 0; i < mz_.size(); i += kStepBlock) shares.push_back(Step(i) / std::max(mz_[i], 1.0));
  const auto middle = shares.begin() + std::ssize(shares) / 2;
  std::ranges::nth_element(shares, middle);
  return *middle;
}

std::vector<float> ScanGrid::Resample(std::span<const float> values, std::span<const double> onto,
                                      bool suppressed) const {
  std::vector<float> resampled;
  resampled.reserve(onto.size());
  size_t i = 0;
  for (const double at : onto) {
    while (i + 2 < mz_.size() && mz_[i + 1] <= at) ++i;
    // The first sample that was left out is a zero.
    const auto fading = [&](size_t from) {
      return values[from] * static_cast<float>(std::max(1 - std::abs(at - mz_[from]) / Step(from), 0.0));
    };
    const double share = (at - mz_[i]) / (mz_[i + 1] - mz_[i]);
    if (share < 0 || share > 1 ? suppressed : GapAfter(i)) {
      resampled.push_back(fading(share < 0.5 ? i : i + 1));
    } else {
      resampled.push_back(std::lerp(values[i], values[i + 1], static_cast<float>(std::clamp(share, 0.0, 1.0))));
    }
  }
  return resampled;
}

std::vector<double> CommonGrid(std::span<const ScanGrid> grids, size_t most_points) {
  if (std::ranges::all_of(grids, [&](const ScanGrid& other) { return Covers(grids[0], other); }))
    return {grids[0].mz().begin(), grids[0].mz().end()};
  std::vector<GridPoint> points;
  for (const ScanGrid& grid : grids) {
    for (size_t i = 0; i < grid.mz().size(); ++i) points.push_back({grid.mz()[i], static_cast<float>(grid.Step(i))});
  }
  std::ranges::sort(points, {}, [](const GridPoint& point) { return std::pair(point.mz, point.step); });

  // Steps are kept even, since an uneven one would later be taken for a gap.
  std::vector<double> common = {points[0].mz};
  for (auto next = points.begin(); next != points.end() && common.size() <= most_points;) {
    const double last = common.back();
    double step = next->step;
    for (auto point = next; point != points.end() && point->mz < last + kLeastGap * step; ++point)
      step = std::min<double>(step, point->step);
    next = std::find_if(next, points.end(), [&](const GridPoint& point) { return point.mz > last + step / 2; });
    if (next == points.end()) break;
    double mz = next->mz;
    if (mz - last <= kLeastGap * next->step) {
      const double even = last + step;
      for (auto point = next; point != points.end() && point->mz < even + step; ++point) {
        if (std::abs(point->mz - even) < std::abs(mz - even)) mz = point->mz;
      }
      if (std::abs(mz - even) > 0.15 * step && even > last) mz = even;
    }
    common.push_back(mz);
  }
  return common;
}

}  // namespace peakd
