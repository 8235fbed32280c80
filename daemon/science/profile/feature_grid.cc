#include "daemon/science/profile/feature_grid.h"

#include <algorithm>
#include <cmath>

#include <array>
#include "daemon/science/profile/assignment.h"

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
    Place(state.feature_cells[i], state.feature_ids[i]);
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
  std::ranges::fill(cells, Cell{});
  const int64_t size = std::ssize(cells);
  for (int64_t number = (first - kKernelReach) >> kPageBits; number <= (first + size + kKernelReach) >> kPageBits;
       ++number) {
    const auto page = pages_.find(number);
    if (page == pages_.end()) continue;
    const int64_t origin = number * (1 << kPageBits) - first;
    for (auto it = std::ranges::lower_bound(page->second.cells, -origin - kKernelReach, {}, &Occupied::place);
         it != page->second.cells.end() && origin + it->place < size + kKernelReach; ++it) {
      const int64_t at = origin + it->place;
      for (int64_t i = std::max<int64_t>(at - kKernelReach, 0); i <= std::min(at + kKernelReach, size - 1); ++i)
        cells[i].smooth += it->count * kKernel[i - at + kKernelReach];
      if (at < 0 || at >= size) continue;
      cells[at].count = it->count;
      cells[at].offset_sum = it->offset_sum;
    }
  }
}

void FeatureGrid::Count(int64_t cell, int32_t count, int64_t offset_sum) {
  std::vector<Occupied>& page = pages_[cell >> kPageBits].cells;
  const auto place = static_cast<int32_t>(cell & ((1 << kPageBits) - 1));
  auto target = std::ranges::lower_bound(page, place, {}, &Occupied::place);
  if (target == page.end() || target->place != place) target = page.insert(target, {place});
  target->count += count;
  target->offset_sum += offset_sum;
  if (target->count == 0) page.erase(target);
}

std::vector<int64_t> FeatureGrid::PageNumbers() const {
  std::vector<int64_t> numbers;
  numbers.reserve(pages_.size());
  for (const auto& [number, page] : pages_) numbers.push_back(number);
  std::ranges::sort(numbers);
  return numbers;
}

std::vector<FeatureGrid::Placed> FeatureGrid::FeaturesBetween(int64_t first, int64_t last) const {
  std::vector<Placed> found;
  for (int64_t number = first >> kPageBits; number <= last >> kPageBits; ++number) {
    const auto page = pages_.find(number);
    if (page == pages_.end()) continue;
    std::ranges::copy_if(page->second.features, std::back_inserter(found),
                         [&](const Placed& one) { return one.first >= first && one.first <= last; });
  }
  return found;
}

std::vector<FeatureGrid::Placed> FeatureGrid::AllFeatures() const {
  std::vector<Placed> all;
  all.reserve(size_);
  for (const int64_t number : PageNumbers()) std::ranges::copy(pages_.at(number).features, std::back_inserter(all));
  return all;
}

void FeatureGrid::Place(int64_t cell, uint64_t id) {
  std::vector<Placed>& features = pages_[cell >> kPageBits].features;
  features.emplace(std::ranges::lower_bound(features, cell, {}, &Placed::first), cell, id);
  ++size_;
}

void FeatureGrid::Remove(int64_t cell) {
  size_ -= std::erase_if(pages_[cell >> kPageBits].features, [cell](const Placed& one) { return one.first == cell; });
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
  const std::vector<Placed> before = FeaturesBetween(first, last);
  if (std::ranges::equal(before, now, {}, &Placed::first)) return;
  std::vector<Placed> gone;
  for (const Placed& feature : before) {
    if (!std::ranges::binary_search(now, feature.first)) Remove(gone.emplace_back(feature).first);
  }

  // A feature that has a new mode within the tolerance has moved there.
  std::vector<int64_t> fresh;
  for (const int64_t cell : now) {
    if (std::ranges::binary_search(before, cell, {}, &Placed::first)) continue;
    const auto nearest =
        std::ranges::min_element(gone, {}, [cell](const auto& old) { return std::abs(old.first - cell); });
    if (nearest != gone.end() && std::abs(nearest->first - cell) <= kTolerance) {
      Place(cell, nearest->second);
      gone.erase(nearest);
    } else {
      fresh.push_back(cell);
    }
  }
  const auto link = [this](int64_t cell, uint64_t id, std::vector<FeatureChanges::Link>& links) {
    const std::vector<Placed> near = FeaturesBetween(cell - 2 * kTolerance, cell + 2 * kTolerance);
    if (!near.empty()) links.push_back({id, near[0].second, MzAt(static_cast<double>(cell) + 0.5)});
  };
  for (const auto& [cell, id] : gone) link(cell, id, changes.merges);
  for (size_t i = 0; i < fresh.size(); ++i) link(fresh[i], next_id_ + i, changes.splits);
  for (const int64_t cell : fresh) Place(cell, next_id_++);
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
  std::vector<uint64_t> ids(size_);
  for (size_t i = 0; i < earlier.size(); ++i) {
    if (heirs[i] != kUnassigned) ids[heirs[i]] = earlier[i].id;
  }
  next_id_ = next_id;
  auto inherited = ids.begin();
  for (const int64_t number : PageNumbers()) {
    for (auto& [cell, id] : pages_.at(number).features) {
      id = *inherited != 0 ? *inherited : next_id_++;
      ++inherited;
    }
  }
}

std::vector<Feature> FeatureGrid::Features() const {
  std::vector<Feature> features;
  features.reserve(size_);
  const std::vector<Placed> all = AllFeatures();
  std::array<Cell, 2 * kTolerance + 1> around;
  int64_t free_from = INT64_MIN;
  for (auto it = all.begin(); it != all.end(); ++it) {
    const auto [mode, id] = *it;
    const auto next = std::next(it);
    const int64_t first = std::max(mode - kTolerance, free_from);
    const int64_t last = mode + (next == all.end() ? kTolerance : std::min(kTolerance, (next->first - mode) / 2));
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
  for (const int64_t number : PageNumbers()) {
    for (const Occupied& cell : pages_.at(number).cells) {
      state.cells.push_back(number * (1 << kPageBits) + cell.place);
      state.counts.push_back(cell.count);
      state.offset_sums.push_back(cell.offset_sum);
    }
  }
  for (const auto& [cell, id] : AllFeatures()) {
    state.feature_cells.push_back(cell);
    state.feature_ids.push_back(id);
  }
  return state;
}

}  // namespace peakd
