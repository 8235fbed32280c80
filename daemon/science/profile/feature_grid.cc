#include "daemon/science/profile/feature_grid.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "daemon/science/profile/assignment.h"

namespace peakd {
namespace {

constexpr float kTallShare = 0.05F;  // Of the tallest peak of a list.
constexpr int64_t kPairCells = 2 * kToleranceCells;
// A mode this far from a change, and this far inside the counts that were read, is as it was, and so is all behind it.
constexpr int64_t kSteadyCells = kModeReachCells + 3 * kToleranceCells;
constexpr int64_t kMarginCells = 3 * kSteadyCells;

// The last cell whose site a change at `changed` can affect, going in `direction`: short of a stretch without peaks or
// of a steady mode. Nothing if the counts, which were read up to `limit`, show neither.
std::optional<int64_t> EdgeOfChange(std::span<const CellCount> cells, std::span<const ColumnSite> sites,
                                    int64_t changed, int64_t limit, int direction) {
  const auto outward = [&](int64_t cell) { return (cell - changed) * direction; };
  const auto nth = [&](const auto& list, size_t i) { return list[direction > 0 ? i : list.size() - 1 - i]; };
  int64_t reached = 0;
  for (size_t i = 0; i < cells.size() && outward(nth(cells, i).cell) <= reached + kPartingCells; ++i)
    reached = std::max(reached, outward(nth(cells, i).cell));
  if (reached + kPartingCells <= outward(limit)) return changed + direction * (reached + kPartingCells / 2);
  for (size_t i = 0; i < sites.size(); ++i) {
    const ColumnSite site = nth(sites, i);
    if (site.mode && outward(site.cell) >= kSteadyCells && outward(site.cell) <= outward(limit) - kSteadyCells)
      return site.cell;
  }
  return std::nullopt;
}

}  // namespace

FeatureGrid::FeatureGrid(Tolerance tolerance, Sites sites, const State& state)
    : tolerance_(tolerance), sites_(sites), next_id_(state.next_id) {
  for (const CellCount& peaks : state.counts.cells) Tally(peaks, 1);
  for (const PairCount& pair : state.counts.pairs) Tally(pair, 1);
  for (size_t i = 0; i < state.feature_cells.size(); ++i) Place(state.feature_cells[i], state.feature_ids[i]);
}

double FeatureGrid::Coordinate(double mz) const {
  return (tolerance_.unit == Tolerance::Unit::kPpm ? std::log(mz) * 1e6 : mz) / tolerance_.value * kToleranceCells;
}

double FeatureGrid::MzAt(double coordinate) const {
  const double scaled = coordinate * tolerance_.value / kToleranceCells;
  return tolerance_.unit == Tolerance::Unit::kPpm ? std::exp(scaled / 1e6) : scaled;
}

void FeatureGrid::Tally(const CellCount& peaks, int sign) {
  std::vector<CellCount>& cells = pages_[peaks.cell >> kPageBits].counts.cells;
  auto target = std::ranges::lower_bound(cells, peaks.cell, {}, &CellCount::cell);
  if (target == cells.end() || target->cell != peaks.cell) target = cells.insert(target, {peaks.cell});
  target->Add(peaks, sign);
  if (target->count == 0) cells.erase(target);
}

void FeatureGrid::Tally(const PairCount& pair, int sign) {
  const auto key = [](const PairCount& one) { return std::tuple(one.lower.cell, one.upper.cell, one.upper_taller); };
  std::vector<PairCount>& pairs = pages_[pair.lower.cell >> kPageBits].counts.pairs;
  auto target = std::ranges::lower_bound(pairs, key(pair), {}, key);
  if (target == pairs.end() || key(*target) != key(pair))
    target = pairs.insert(target, {{pair.lower.cell}, {pair.upper.cell}, pair.upper_taller});
  target->lower.Add(pair.lower, sign);
  target->upper.Add(pair.upper, sign);
  if (target->lower.count == 0) pairs.erase(target);
}

std::vector<int64_t> FeatureGrid::Tally(GridPeaks peaks, int sign) {
  const bool resolved = sites_ == Sites::kResolved && !peaks.mz.empty();
  const float tall = resolved ? kTallShare * std::ranges::max(peaks.intensity) : 0;
  std::vector<int64_t> cells;
  CellCount before;
  for (size_t i = 0; i < peaks.mz.size(); ++i) {
    const auto fixed = static_cast<int64_t>(std::floor(Coordinate(peaks.mz[i]) * (1 << kCellOffsetBits)));
    const CellCount peak{fixed >> kCellOffsetBits, 1, resolved && peaks.intensity[i] >= tall ? 1 : 0,
                         fixed & ((1 << kCellOffsetBits) - 1)};
    Tally(peak, sign);
    if (resolved && i > 0 && peak.cell - before.cell <= kPairCells)
      Tally(PairCount{before, peak, peaks.intensity[i] > peaks.intensity[i - 1]}, sign);
    before = peak;
    cells.push_back(peak.cell);
  }
  return cells;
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

void FeatureGrid::CopyCounts(int64_t first, int64_t last, PeakCounts& counts) const {
  counts.cells.clear();
  counts.pairs.clear();
  for (int64_t number = first >> kPageBits; number <= last >> kPageBits; ++number) {
    const auto page = pages_.find(number);
    if (page == pages_.end()) continue;
    const std::vector<CellCount>& cells = page->second.counts.cells;
    counts.cells.insert(counts.cells.end(), std::ranges::lower_bound(cells, first, {}, &CellCount::cell),
                        std::ranges::upper_bound(cells, last, {}, &CellCount::cell));
    std::ranges::copy_if(page->second.counts.pairs, std::back_inserter(counts.pairs),
                         [&](const PairCount& one) { return one.lower.cell >= first && one.upper.cell <= last; });
  }
}

PeakCounts FeatureGrid::AllCounts() const {
  PeakCounts counts;
  for (const int64_t number : PageNumbers()) {
    std::ranges::copy(pages_.at(number).counts.cells, std::back_inserter(counts.cells));
    std::ranges::copy(pages_.at(number).counts.pairs, std::back_inserter(counts.pairs));
  }
  return counts;
}

std::vector<ColumnSite> FeatureGrid::SitesOf(const PeakCounts& counts, bool centred) const {
  return sites_ == Sites::kResolved ? ResolvedSites(counts, centred) : ModeSites(counts);
}

void FeatureGrid::Place(int64_t cell, uint64_t id) {
  std::vector<Placed>& features = pages_[cell >> kPageBits].features;
  features.emplace(std::ranges::lower_bound(features, cell, {}, &Placed::first), cell, id);
  ++size_;
}

void FeatureGrid::Remove(int64_t cell) {
  size_ -= std::erase_if(pages_[cell >> kPageBits].features, [cell](const Placed& one) { return one.first == cell; });
}

// The counts have changed from `first` to `last`.
void FeatureGrid::Revisit(int64_t first, int64_t last, PeakCounts& scratch, FeatureChanges& changes) {
  for (int64_t margin = kMarginCells;; margin *= 2) {
    CopyCounts(first - margin, last + margin, scratch);
    const std::vector<ColumnSite> sites = SitesOf(scratch, false);
    const auto low = EdgeOfChange(scratch.cells, sites, first, first - margin, -1);
    const auto high = EdgeOfChange(scratch.cells, sites, last, last + margin, 1);
    if (!low || !high) continue;
    std::vector<int64_t> now;
    for (const ColumnSite& site : sites) {
      if (site.cell >= *low && site.cell <= *high) now.push_back(site.cell);
    }
    return Reconcile(FeaturesBetween(*low, *high), now, changes);
  }
}

void FeatureGrid::Reconcile(std::span<const Placed> before, std::span<const int64_t> now, FeatureChanges& changes) {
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
    if (nearest != gone.end() && std::abs(nearest->first - cell) <= kToleranceCells) {
      Place(cell, nearest->second);
      gone.erase(nearest);
    } else {
      fresh.push_back(cell);
    }
  }
  const auto link = [this](int64_t cell, uint64_t id, std::vector<FeatureChanges::Link>& links) {
    const std::vector<Placed> near = FeaturesBetween(cell - 2 * kToleranceCells, cell + 2 * kToleranceCells);
    if (!near.empty()) links.push_back({id, near[0].second, MzAt(static_cast<double>(cell) + 0.5)});
  };
  for (const auto& [cell, id] : gone) link(cell, id, changes.merges);
  for (size_t i = 0; i < fresh.size(); ++i) link(fresh[i], next_id_ + i, changes.splits);
  for (const int64_t cell : fresh) Place(cell, next_id_++);
  changes.added += static_cast<int>(fresh.size());
  changes.removed += static_cast<int>(gone.size());
}

FeatureChanges FeatureGrid::Update(GridPeaks added, GridPeaks removed) {
  std::vector<int64_t> touched = Tally(added, 1);
  std::ranges::copy(Tally(removed, -1), std::back_inserter(touched));
  std::ranges::sort(touched);
  FeatureChanges changes;
  PeakCounts scratch;
  for (size_t i = 0; i < touched.size();) {
    const int64_t first = touched[i];
    while (++i < touched.size() && touched[i] - touched[i - 1] <= 2 * kMarginCells) {
    }
    Revisit(first, touched[i - 1], scratch, changes);
  }
  return changes;
}

void FeatureGrid::Count(GridPeaks added) { Tally(added, 1); }

std::vector<Feature> FeatureGrid::FindFeatures() const {
  std::vector<Feature> features;
  for (const ColumnSite& site : SitesOf(AllCounts(), true))
    features.push_back({static_cast<uint64_t>(site.cell), {.mz = MzAt(site.centre)}, site.peaks});
  std::ranges::stable_sort(features, {}, [](const Feature& feature) { return feature.key.mz; });
  return features;
}

void FeatureGrid::InheritIds(std::span<const Feature> earlier, uint64_t next_id) {
  std::vector<double> masses;
  masses.reserve(earlier.size());
  for (const Feature& feature : earlier) masses.push_back(feature.key.mz);
  const std::vector<Feature> features = FindFeatures();
  const std::vector<int> heirs = AssignPeaks(masses, features, tolerance_);
  std::vector<uint64_t> ids(features.size());
  for (size_t i = 0; i < earlier.size(); ++i) {
    if (heirs[i] != kUnassigned) ids[heirs[i]] = earlier[i].id;
  }
  for (auto& [number, page] : pages_) page.features.clear();
  size_ = 0;
  next_id_ = next_id;
  for (size_t i = 0; i < features.size(); ++i)
    Place(static_cast<int64_t>(features[i].id), ids[i] != 0 ? ids[i] : next_id_++);
}

std::vector<Feature> FeatureGrid::Features() const {
  std::vector<Feature> features = FindFeatures();
  for (Feature& feature : features) {
    const auto cell = static_cast<int64_t>(feature.id);
    feature.id = FeaturesBetween(cell, cell).at(0).second;
  }
  return features;
}

FeatureGrid::State FeatureGrid::Save() const {
  State state{.counts = AllCounts(), .next_id = next_id_};
  for (const int64_t number : PageNumbers()) {
    for (const auto& [cell, id] : pages_.at(number).features) {
      state.feature_cells.push_back(cell);
      state.feature_ids.push_back(id);
    }
  }
  return state;
}

}  // namespace peakd
