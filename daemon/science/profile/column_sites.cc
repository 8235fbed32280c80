#include "daemon/science/profile/column_sites.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <tuple>

#include "daemon/science/profile/assignment.h"

namespace peakd {
namespace {

constexpr std::array<int32_t, 9> kKernel = {1, 3, 5, 7, 8, 7, 5, 3, 1};
constexpr int64_t kKernelReach = 4;
// Faint peaks get a site of their own once there is one for so many of the mode's. The rest are the mode's own tail.
constexpr int64_t kModePeaksPerStray = 200;
constexpr int64_t kModePeaksPerRunaway = 20;
// A site that holds two masses has a pair for every two of its peaks. With fewer than this it holds one.
constexpr int64_t kSitePeaksPerRivalry = 3;
// What the taller of two peaks has in its favour, in the units of DistanceCost.
constexpr double kTallerClaim = 1;
constexpr double kTailReach = kOwnColumnsReach - 0.05;  // A site still moves a little when it is centred.
constexpr int kResolvingRounds = 6;

struct Mode {
  int64_t cell;
  int32_t height;
};

std::span<const CellCount> CellsBetween(std::span<const CellCount> cells, int64_t first, int64_t last) {
  const auto begin = std::ranges::lower_bound(cells, first, {}, &CellCount::cell);
  return {begin, std::find_if(begin, cells.end(), [last](const CellCount& one) { return one.cell > last; })};
}

std::vector<Mode> LocalMaxima(std::span<const CellCount> cells) {
  std::vector<Mode> modes;
  thread_local std::vector<int32_t> smooth;
  for (size_t first = 0, end = 0; first < cells.size(); first = end) {
    for (end = first + 1; end < cells.size() && cells[end].cell - cells[end - 1].cell <= 2 * kKernelReach + 1;) ++end;
    const int64_t origin = cells[first].cell - kKernelReach;
    smooth.assign(cells[end - 1].cell + kKernelReach - origin + 1, 0);
    for (const CellCount& one : cells.subspan(first, end - first)) {
      for (size_t k = 0; k < kKernel.size(); ++k) smooth[one.cell - cells[first].cell + k] += one.count * kKernel[k];
    }
    for (int64_t i = 1; i + 1 < std::ssize(smooth); ++i) {
      if (smooth[i] > smooth[i - 1] && smooth[i] >= smooth[i + 1]) modes.push_back({origin + i, smooth[i]});
    }
  }
  return modes;
}

// A maximum counts if no higher one lies within the tolerance. So that a chain of ever lower ones is not left without
// any, the rule is applied a second time to those that are out of reach of the first round's.
std::vector<int64_t> ModeCells(std::span<const CellCount> cells) {
  std::vector<Mode> modes = LocalMaxima(cells);
  std::vector<int64_t> kept;
  for (int round = 0; round < 2 && !modes.empty(); ++round) {
    for (size_t i = 0; i < modes.size(); ++i) {
      bool highest = true;
      for (size_t j = i; j-- > 0 && modes[i].cell - modes[j].cell <= kToleranceCells;)
        highest &= modes[j].height < modes[i].height;
      for (size_t j = i; ++j < modes.size() && modes[j].cell - modes[i].cell <= kToleranceCells;)
        highest &= modes[j].height <= modes[i].height;
      if (highest) kept.push_back(modes[i].cell);
    }
    std::ranges::sort(kept);
    std::erase_if(modes, [&](const Mode& mode) {
      const auto near = std::ranges::lower_bound(kept, mode.cell - kToleranceCells);
      return near != kept.end() && *near <= mode.cell + kToleranceCells;
    });
  }
  return kept;
}

// The mean place of some peaks, exact whatever the order in which they are added.
class CellMean {
 public:
  explicit CellMean(int64_t origin) : origin_(origin) {}

  void Add(const CellCount& peaks) {
    count_ += peaks.count;
    sum_ += peaks.offset_sum + peaks.count * (peaks.cell - origin_) * (1 << kCellOffsetBits);
  }
  int64_t count() const { return count_; }
  double centre() const {
    constexpr double kUnit = 1.0 / (1 << kCellOffsetBits);
    return static_cast<double>(origin_) +
           (count_ > 0 ? (static_cast<double>(sum_) / static_cast<double>(count_) + 0.5) * kUnit : 0.5);
  }

 private:
  int64_t origin_;
  int64_t count_ = 0;
  int64_t sum_ = 0;
};

double CentreOf(const CellCount& peaks) {
  CellMean mean(peaks.cell);
  mean.Add(peaks);
  return mean.centre();
}

ColumnSite SiteOf(int64_t cell, bool mode, std::span<const CellCount> peaks) {
  CellMean mean(cell);
  for (const CellCount& one : peaks) mean.Add(one);
  return {cell, mode, mean.centre(), mean.count()};
}

// The sites whose cells are near enough for their centres to be within a tolerance of `place`.
std::span<const ColumnSite> SitesAround(std::span<const ColumnSite> sites, int64_t place) {
  constexpr int64_t kAround = 2 * kToleranceCells;
  const auto begin = std::ranges::lower_bound(sites, place - kAround, {}, &ColumnSite::cell);
  return {begin, std::find_if(begin, sites.end(), [&](const ColumnSite& one) { return one.cell > place + kAround; })};
}

// Null if none is within the tolerance.
const ColumnSite* NearestSite(std::span<const ColumnSite> sites, const CellCount& peaks, bool with_modes = true) {
  const double place = CentreOf(peaks);
  const ColumnSite* nearest = nullptr;
  double least = kToleranceCells;
  for (const ColumnSite& site : SitesAround(sites, peaks.cell)) {
    if ((with_modes || !site.mode) && std::abs(site.centre - place) <= least)
      least = std::abs((nearest = &site)->centre - place);
  }
  return nearest;
}

// Whether these are a mode's own peaks that strayed just past the tolerance, where its column still reaches them: they
// are rare beside it, and no spectrum has them next to another peak.
bool IsTail(const CellCount& peaks, std::span<const ColumnSite> modes, std::span<const PairCount> pairs) {
  const auto reaches = [&](const ColumnSite& mode) {
    return std::abs(mode.centre - CentreOf(peaks)) < kTailReach * kToleranceCells &&
           peaks.count * kModePeaksPerRunaway <= mode.peaks;
  };
  if (std::ranges::none_of(SitesAround(modes, peaks.cell), reaches)) return false;
  for (auto pair = std::ranges::lower_bound(pairs, peaks.cell - 2 * kToleranceCells, {},
                                            [](const PairCount& one) { return one.lower.cell; });
       pair != pairs.end() && pair->lower.cell <= peaks.cell; ++pair) {
    if (pair->lower.cell == peaks.cell || pair->upper.cell == peaks.cell) return false;
  }
  return true;
}

// Whether one peak of a pair can leave `site` to the other, and go to the next site on its side.
bool CanShare(const PairCount& pair, std::span<const ColumnSite> sites, const ColumnSite& site) {
  const size_t at = &site - sites.data();
  return (at > 0 && std::abs(sites[at - 1].centre - CentreOf(pair.lower)) < kToleranceCells) ||
         (at + 1 < sites.size() && std::abs(sites[at + 1].centre - CentreOf(pair.upper)) < kToleranceCells);
}

// Peaks in want of a site, by the stretch between two sites in which it must lie: 0 is before the first.
using Wants = std::map<size_t, std::map<int64_t, CellCount>>;

void Want(Wants& wants, size_t stretch, const CellCount& peaks) {
  wants[stretch].try_emplace(peaks.cell, CellCount{peaks.cell}).first->second.Add(peaks);
}

// Gives sites to the wanting peaks of one stretch, the commonest first. Their cells lie from `first` to `last`.
void Satisfy(const std::map<int64_t, CellCount>& wants, int64_t first, int64_t last, std::span<const ColumnSite> sites,
             std::vector<ColumnSite>& added) {
  std::vector<CellCount> left;
  left.reserve(wants.size());
  for (const auto& [cell, peaks] : wants) left.push_back(peaks);
  const auto earlier = std::ssize(added);
  while (!left.empty() && first <= last) {
    const int64_t top = std::ranges::max(LocalMaxima(left), {}, &Mode::height).cell;
    ColumnSite site =
        SiteOf(std::clamp(top, first, last), false, CellsBetween(left, top - kKernelReach, top + kKernelReach));
    CellCount served;
    std::erase_if(left, [&](const CellCount& peaks) {
      const bool near =
          std::abs(peaks.cell - top) <= kKernelReach || std::abs(CentreOf(peaks) - site.centre) < kToleranceCells - 1;
      if (near) served.Add(peaks);
      return near;
    });
    site.peaks = served.count;
    int64_t host = 0;
    for (const ColumnSite& near : SitesAround(sites, site.cell)) {
      if (near.mode && near.cell >= first - 1 && near.cell <= last + 1) host = std::max(host, near.peaks);
    }
    const bool taken = std::ranges::count(added.begin() + earlier, added.end(), site.cell, &ColumnSite::cell) > 0;
    if (!taken && (served.tall > 0 || served.count * kModePeaksPerStray >= host)) added.push_back(site);
  }
}

// Moves each site to the mean of the peaks that it is likely to get. `ousted` are those that lost their nearest site.
void Centre(std::vector<ColumnSite>& sites, std::vector<CellCount> cells, std::span<const CellCount> ousted) {
  std::vector<CellMean> means;
  means.reserve(sites.size());
  for (const ColumnSite& site : sites) means.emplace_back(site.cell);
  const auto give = [&](const CellCount& peaks, bool to_modes) {
    const double place = CentreOf(peaks);
    const auto around = SitesAround(sites, peaks.cell);
    const ColumnSite* best = nullptr;
    double least = HUGE_VAL;
    for (const ColumnSite& site : around) {
      const double distance = std::abs(site.centre - place) / kToleranceCells;
      if (distance > 1 || (site.mode && !to_modes)) continue;
      const double prior = to_modes && around.size() > 1 ? std::log(static_cast<double>(site.peaks)) : 0;
      if (const double cost = DistanceCost(distance) - prior; cost < least)
        std::tie(best, least) = std::pair(&site, cost);
    }
    if (best != nullptr) means[best - sites.data()].Add(peaks);
  };
  for (const CellCount& peaks : ousted) {
    CellCount& all = *std::ranges::lower_bound(cells, peaks.cell, {}, &CellCount::cell);
    // The middle one of three peaks may have lost twice.
    if (peaks.count > all.count) continue;
    all.Add(peaks, -1);
    give(peaks, false);
  }
  for (const CellCount& peaks : cells) {
    if (peaks.count > 0) give(peaks, true);
  }
  for (size_t i = 0; i < sites.size(); ++i) {
    if (means[i].count() > 0) sites[i] = {sites[i].cell, sites[i].mode, means[i].centre(), means[i].count()};
  }
}

}  // namespace

std::vector<ColumnSite> ModeSites(const PeakCounts& counts) {
  const std::vector<int64_t> modes = ModeCells(counts.cells);
  std::vector<ColumnSite> sites;
  int64_t free_from = INT64_MIN;
  for (size_t i = 0; i < modes.size(); ++i) {
    const int64_t ahead = i + 1 < modes.size() ? (modes[i + 1] - modes[i]) / 2 : kToleranceCells;
    const int64_t last = modes[i] + std::min(kToleranceCells, ahead);
    sites.push_back(
        SiteOf(modes[i], true, CellsBetween(counts.cells, std::max(modes[i] - kToleranceCells, free_from), last)));
    free_from = last + 1;
  }
  return sites;
}

std::vector<ColumnSite> ResolvedSites(const PeakCounts& counts, bool centred) {
  std::vector<ColumnSite> sites;
  for (const int64_t cell : ModeCells(counts.cells))
    sites.push_back(SiteOf(cell, true, CellsBetween(counts.cells, cell - kKernelReach, cell + kKernelReach)));
  Wants wants;
  for (const CellCount& peaks : counts.cells) {
    if (NearestSite(sites, peaks) == nullptr && !IsTail(peaks, sites, counts.pairs))
      Want(wants, std::ranges::lower_bound(sites, peaks.cell, {}, &ColumnSite::cell) - sites.begin(), peaks);
  }
  std::vector<CellCount> ousted;
  std::vector<bool> parted(counts.pairs.size());
  std::vector<ColumnSite> newest;
  if (!wants.empty() || !counts.pairs.empty()) newest = sites;
  for (int round = 0; round < kResolvingRounds && !newest.empty(); ++round, wants.clear()) {
    // Peaks that lost their mode in the first round look among the other sites, and may meet their other neighbour
    // there.
    std::ranges::stable_sort(ousted, {}, &CellCount::cell);
    std::vector<std::pair<size_t, const ColumnSite*>> rivals;  // Pairs whose peaks both go to one new site.
    std::map<const ColumnSite*, int64_t> rivalries;
    for (size_t i = 0; i < counts.pairs.size(); ++i) {
      const PairCount& pair = counts.pairs[i];
      const auto home = [&](const CellCount& peaks) {
        return NearestSite(
            sites, peaks,
            round == 0 || parted[i] || !std::ranges::binary_search(ousted, peaks.cell, {}, &CellCount::cell));
      };
      const ColumnSite* site = home(pair.lower);
      if (site == nullptr || site != home(pair.upper) ||
          !std::ranges::binary_search(newest, site->cell, {}, &ColumnSite::cell))
        continue;
      rivals.emplace_back(i, site);
      // Only a pair that is nearest to the site by itself shows that the site holds two peaks.
      if (site == NearestSite(sites, pair.lower) && site == NearestSite(sites, pair.upper))
        rivalries[site] += pair.lower.count;
    }
    for (const auto& [i, site] : rivals) {
      const PairCount& pair = counts.pairs[i];
      // Where two masses are closer than their scatter, a few pairs meet at whichever site is added. To part those
      // again and again would shatter the column, the more so the larger the study.
      if (round > 0 && rivalries[site] * kSitePeaksPerRivalry < site->peaks && CanShare(pair, sites, *site)) continue;
      parted[i] = true;
      const auto cost = [&](const CellCount& peaks) {
        return DistanceCost((CentreOf(peaks) - site->centre) / kToleranceCells);
      };
      const bool upper_loses = cost(pair.upper) + (pair.upper_taller ? -kTallerClaim : kTallerClaim) > cost(pair.lower);
      const CellCount& loser = upper_loses ? pair.upper : pair.lower;
      const ptrdiff_t next = site - sites.data() + (upper_loses ? 1 : -1);
      // Between two close modes, a peak that strays past the middle is only the other one's.
      if (next >= 0 && next < std::ssize(sites) && site->mode && sites[next].mode &&
          loser.count * kModePeaksPerRunaway <= sites[next].peaks &&
          std::abs(sites[next].centre - CentreOf(loser)) < kToleranceCells)
        continue;
      Want(wants, site - sites.data() + (upper_loses ? 1 : 0), loser);
      if (site->mode) ousted.push_back(loser);
    }
    newest.clear();
    for (const auto& [stretch, peaks] : wants) {
      Satisfy(peaks, stretch > 0 ? sites[stretch - 1].cell + 1 : INT64_MIN + 1,
              stretch < sites.size() ? sites[stretch].cell - 1 : INT64_MAX - 1, sites, newest);
    }
    std::ranges::sort(newest, {}, &ColumnSite::cell);
    const auto middle = sites.insert(sites.end(), newest.begin(), newest.end());
    std::ranges::inplace_merge(sites, middle, {}, &ColumnSite::cell);
  }
  if (centred) Centre(sites, counts.cells, ousted);
  return sites;
}

}  // namespace peakd
