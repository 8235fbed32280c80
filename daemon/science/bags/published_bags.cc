#include "daemon/science/bags/published_bags.h"

#include <optional>

#include "daemon/science/spectrum/false_discovery.h"

namespace peakd {
namespace {

// The window as a bag; nothing if a sub-spectrum has two candidates in it.
std::optional<Bag> Gather(std::span<const std::vector<Ridge>> subspectra, const WindowRow& row, int centre) {
  const int half = row.size / 2;
  Bag bag{.centre = static_cast<double>(centre),
          .first = static_cast<double>(centre - half),
          .last = static_cast<double>(centre + half),
          .p = row.p[centre],
          .q = row.q[centre]};
  for (int k = 0; k < std::ssize(subspectra); ++k) {
    const auto first = std::ranges::lower_bound(subspectra[k], centre - half, {}, &Ridge::position);
    const auto end = std::ranges::upper_bound(subspectra[k], centre + half, {}, &Ridge::position);
    if (end - first > 1) return std::nullopt;
    if (first == end) continue;
    bag.members.push_back({k, static_cast<double>(first->position), first->amplitude});
    bag.intensity += first->amplitude;
    bag.snr += first->snr;
  }
  return bag;
}

}  // namespace

std::vector<WindowRow> TestWindows(std::span<const std::vector<Ridge>> subspectra, size_t points, Gamma noise,
                                   int largest) {
  std::vector<double> excess(points + 1);  // Over the mean, summed from the start.
  std::vector<int> count(points + 1);
  for (const auto& ridges : subspectra) {
    for (const Ridge& ridge : ridges) {
      excess[ridge.position + 1] += ridge.snr - noise.Mean();
      ++count[ridge.position + 1];
    }
  }
  std::partial_sum(excess.begin(), excess.end(), excess.begin());
  std::partial_sum(count.begin(), count.end(), count.begin());
  std::vector<WindowRow> rows;
  for (int size = 1; size <= largest; size += 2) {
    WindowRow& row = rows.emplace_back(WindowRow{size, std::vector<double>(points, NAN)});
    const double deviation = std::sqrt(static_cast<double>(subspectra.size()) * size * noise.Variance());
    for (size_t first = 0; first + size <= points; ++first) {
      if (count[first + size] > count[first])
        row.p[first + size / 2] = 0.5 * std::erfc((excess[first + size] - excess[first]) / deviation / std::sqrt(2));
    }
    row.q = BenjaminiHochberg(row.p);
  }
  return rows;
}

std::vector<Bag> GrowBags(std::span<const std::vector<Ridge>> subspectra, std::span<const WindowRow> rows,
                          double level) {
  std::vector<Bag> bags;
  if (rows.empty()) return bags;
  // Masking the points that are used up is the same as masking, for each size, the centres whose window holds one.
  std::vector<bool> used(rows[0].p.size());
  const auto points_of = [&](const WindowRow& row, int centre) {
    return std::pair(used.begin() + std::max(centre - row.size / 2, 0),
                     used.begin() + std::min<ptrdiff_t>(centre + row.size / 2 + 1, std::ssize(used)));
  };
  const auto open = [&](const WindowRow& row, int centre) {
    const auto [first, end] = points_of(row, centre);
    return row.q[centre] <= level && std::find(first, end, true) == end;
  };
  for (size_t start = 0; start < rows.size(); ++start) {
    std::vector<int> seeds;
    for (int centre = 0; centre < std::ssize(used); ++centre) {
      if (rows[start].q[centre] <= level) seeds.push_back(centre);
    }
    std::ranges::stable_sort(seeds, {}, [&](int centre) { return rows[start].p[centre]; });
    for (const int centre : seeds) {
      if (!open(rows[start], centre)) continue;
      std::optional<Bag> bag;
      size_t reached = start;
      for (size_t row = start; row < rows.size() && open(rows[row], centre); ++row) {
        std::optional<Bag> wider = Gather(subspectra, rows[row], centre);
        if (!wider) break;
        bag = std::move(wider);
        reached = row;
      }
      // A seed that breaks the rule at once is masked too, so that it is not tried again.
      const auto [first, end] = points_of(rows[reached], centre);
      std::fill(first, end, true);
      if (bag) bags.push_back(*std::move(bag));
    }
  }
  std::ranges::sort(bags, {}, &Bag::centre);
  return bags;
}

std::vector<Bag> PublishedBags(std::span<const std::vector<Ridge>> subspectra, size_t points, int largest_window,
                               double level) {
  std::vector<float> ratios;
  for (const auto& ridges : subspectra) {
    for (const Ridge& ridge : ridges) ratios.push_back(ridge.snr);
  }
  return GrowBags(subspectra, TestWindows(subspectra, points, FitNoiseByTrimming(std::move(ratios)), largest_window),
                  level);
}

}  // namespace peakd
