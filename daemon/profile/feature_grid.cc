#include "daemon/profile/feature_grid.h"

#include <algorithm>
#include <cmath>

#include "daemon/profile/assignment.h"

namespace peakd {
namespace {

constexpr int64_t kTolerance = 8;  // In cells.
constexpr int kOffsetBits = 16;
constexpr std::array<int32_t, 9> kKernel = {1, 3, 5, 7, 8, 7, 5, 3, 1};
constexpr int64_t kKernelReach = 4;
// Whether a mode is a feature depends on modes up to three tolerances away: see FindFeatures.
constexpr int64_t kRuleReach = 3 * kTolerance + 1;

}  // namespace

FeatureGrid::FeatureGrid(Tolerance tolerance, const State& state) : tolerance_(tolerance), next_id_(state.next_id) {
  for (size_t i = 0; i < state.cells.size(); ++i) Count(state.cells[i], state.counts[i], state.offset_sums[i]);
  for (size_t i = 0; i < state.feature_cells.size(); ++i) {
    features_.emplace_hint(features_.end(), state.feature_cells[i], state.feature_ids[i]);
  }
}

double FeatureGrid::Coordinate(double mz) const {
  return (tolerance_.unit == Tolerance::Unit::kPpm ? std::log(mz) * 1e6 : mz) / tolerance_.value * kTolerance;
}

double FeatureGrid::MzAt(double coordinate) const {
  const double scaled = coordinate * tolerance_.value / kTolerance;
  return tolerance_.unit == Tolerance::Unit::kPpm ? std::exp(scaled / 1e6) : scaled;
}

void FeatureGrid::Read(int64_t first, std::span<Cell> cells) const {
  while (!cells.empty()) {
    const auto offset = static_cast<size_t>(first) % std::tuple_size_v<Page>;
    const size_t length = std::min(cells.size(), std::tuple_size_v<Page> - offset);
    const auto page = pages_.find(first >> kPageBits);
    if (page == pages_.end()) {
      std::fill_n(cells.begin(), length, Cell{});
    } else {
      std::copy_n(page->second.begin() + offset, length, cells.begin());
    }
    cells = cells.subspan(length);
    first += static_cast<int64_t>(length);
  }
}

void FeatureGrid::Count(int64_t cell, int32_t count, int64_t offset_sum) {
  Page* page = nullptr;
  for (int64_t at = cell - kKernelReach; at <= cell + kKernelReach; ++at) {
    const auto offset = static_cast<size_t>(at) % std::tuple_size_v<Page>;
    if (page == nullptr || offset == 0) page = &pages_[at >> kPageBits];
    Cell& target = (*page)[offset];
    target.smooth += count * kKernel[at - cell + kKernelReach];
    if (at == cell) {
      target.count += count;
      target.offset_sum += offset_sum;
    }
  }
}

// A mode is a feature if no higher one lies within the tolerance. So that a chain of ever lower modes is not left
// without any, the rule is applied a second time to the modes that are out of reach of the first round's features.
std::vector<int64_t> FeatureGrid::FindFeatures(int64_t first, int64_t last) {
  window_.resize(last - first + 1 + 2 * kRuleReach);
  Read(first - kRuleReach, window_);
  std::vector<Mode> modes;
  for (int64_t i = 1; i + 1 < std::ssize(window_); ++i) {
    const int32_t height = window_[i].smooth;
    if (height > window_[i - 1].smooth && height >= window_[i + 1].smooth)
      modes.push_back({first - kRuleReach + i, height});
  }
  std::vector<int64_t> features;
  for (int round = 0; round < 2 && !modes.empty(); ++round) {
    for (size_t i = 0; i < modes.size(); ++i) {
      bool highest = true;
      for (size_t j = i; j-- > 0 && modes[i].cell - modes[j].cell <= kTolerance;)
        highest &= modes[j].height < modes[i].height;
      for (size_t j = i; ++j < modes.size() && modes[j].cell - modes[i].cell <= kTolerance;)
        highest &= modes[j].height <= modes[i].height;
      if (highest) features.push_back(modes[i].cell);
    }
    std::ranges::sort(features);
    std::erase_if(modes, [&](const Mode& mode) {
      const auto near = std::ranges::lower_bound(features, mode.cell - kTolerance);
      return near != features.end() && *near <= mode.cell + kTolerance;
    });
  }
  std::erase_if(features, [&](int64_t cell) { return cell < first || cell > last; });
  return features;
}

void FeatureGrid::Reconcile(int64_t first, int64_t last, FeatureChanges& changes) {
  const std::vector<int64_t> now = FindFeatures(first, last);
  std::vector<std::pair<int64_t, uint64_t>> gone;
  size_t staying = 0;
  for (auto it = features_.lower_bound(first); it != features_.end() && it->first <= last;) {
    if (std::ranges::binary_search(now, it->first)) {
      ++it;
      ++staying;
    } else {
      gone.emplace_back(*it);
      it = features_.erase(it);
    }
  }
  if (gone.empty() && staying == now.size()) return;

  // A feature that has a new mode within the tolerance has moved there.
  std::vector<int64_t> fresh;
  for (const int64_t cell : now) {
    if (features_.contains(cell)) continue;
    const auto nearest =
        std::ranges::min_element(gone, {}, [cell](const auto& old) { return std::abs(old.first - cell); });
    if (nearest != gone.end() && std::abs(nearest->first - cell) <= kTolerance) {
      features_[cell] = nearest->second;
      gone.erase(nearest);
    } else {
      fresh.push_back(cell);
    }
  }
  const auto link = [this](int64_t cell, uint64_t id, std::vector<FeatureChanges::Link>& links) {
    const auto near = features_.lower_bound(cell - 2 * kTolerance);
    if (near == features_.end() || near->first > cell + 2 * kTolerance) return;
    links.push_back({id, near->second, MzAt(static_cast<double>(cell) + 0.5)});
  };
  for (const auto& [cell, id] : gone) link(cell, id, changes.merges);
  for (size_t i = 0; i < fresh.size(); ++i) link(fresh[i], next_id_ + i, changes.splits);
  for (const int64_t cell : fresh) features_[cell] = next_id_++;
  changes.added += static_cast<int>(fresh.size());
  changes.removed += static_cast<int>(gone.size());
}

FeatureChanges FeatureGrid::Update(std::span<const double> added, std::span<const double> removed) {
  std::vector<int64_t> touched;
  for (const auto& [list, sign] : {std::pair(added, 1), std::pair(removed, -1)}) {
    for (const double mz : list) {
      const auto fixed = static_cast<int64_t>(std::floor(std::ldexp(Coordinate(mz), kOffsetBits)));
      touched.push_back(fixed >> kOffsetBits);
      Count(touched.back(), sign, sign * (fixed & ((1 << kOffsetBits) - 1)));
    }
  }
  std::ranges::sort(touched);
  constexpr int64_t kReach = kKernelReach + kRuleReach;
  FeatureChanges changes;
  for (size_t i = 0; i < touched.size();) {
    const int64_t first = touched[i] - kReach;
    while (++i < touched.size() && touched[i] - touched[i - 1] <= 2 * kReach + kTolerance) {
    }
    Reconcile(first, touched[i - 1] + kReach, changes);
  }
  return changes;
}

void FeatureGrid::InheritIds(std::span<const Feature> earlier, uint64_t next_id) {
  std::vector<double> masses;
  masses.reserve(earlier.size());
  for (const Feature& feature : earlier) masses.push_back(feature.key.mz);
  const std::vector<int> heirs = AssignPeaks(masses, Features(), tolerance_);
  std::vector<uint64_t> ids(features_.size());
  for (size_t i = 0; i < earlier.size(); ++i) {
    if (heirs[i] != kUnassigned) ids[heirs[i]] = earlier[i].id;
  }
  next_id_ = next_id;
  auto inherited = ids.begin();
  for (auto& [cell, id] : features_) {
    id = *inherited != 0 ? *inherited : next_id_++;
    ++inherited;
  }
}

std::vector<Feature> FeatureGrid::Features() const {
  std::vector<Feature> features;
  features.reserve(features_.size());
  std::array<Cell, 2 * kTolerance + 1> around;
  int64_t free_from = INT64_MIN;
  for (auto it = features_.begin(); it != features_.end(); ++it) {
    const auto [mode, id] = *it;
    const auto next = std::next(it);
    const int64_t first = std::max(mode - kTolerance, free_from);
    const int64_t last = mode + (next == features_.end() ? kTolerance : std::min(kTolerance, (next->first - mode) / 2));
    free_from = last + 1;
    Read(mode - kTolerance, around);
    int64_t count = 0;
    int64_t sum = 0;
    for (int64_t at = first; at <= last; ++at) {
      const Cell& cell = around[at - mode + kTolerance];
      count += cell.count;
      sum += cell.offset_sum + cell.count * (at - mode) * (1 << kOffsetBits);
    }
    const double offset =
        count > 0 ? std::ldexp(static_cast<double>(sum) / static_cast<double>(count) + 0.5, -kOffsetBits) : 0.5;
    features.push_back({id, {.mz = MzAt(static_cast<double>(mode) + offset)}});
  }
  return features;
}

FeatureGrid::State FeatureGrid::Save() const {
  State state{.next_id = next_id_};
  std::vector<int64_t> numbers;
  numbers.reserve(pages_.size());
  for (const auto& [number, page] : pages_) numbers.push_back(number);
  std::ranges::sort(numbers);
  for (const int64_t number : numbers) {
    int64_t at = number * std::ssize(Page{});
    for (const Cell& cell : pages_.at(number)) {
      if (cell.count != 0) {
        state.cells.push_back(at);
        state.counts.push_back(cell.count);
        state.offset_sums.push_back(cell.offset_sum);
      }
      ++at;
    }
  }
  for (const auto& [cell, id] : features_) {
    state.feature_cells.push_back(cell);
    state.feature_ids.push_back(id);
  }
  return state;
}

}  // namespace peakd
