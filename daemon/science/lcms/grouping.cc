// Columns for the features that have no peptide.
#include <cmath>
#include <numeric>

#include "daemon/science/lcms/linking.h"

namespace peakd::linking {
namespace {

struct Point {
  double mz = 0;
  double time_s = 0;
  float intensity = 0;
  int charge = 0;
  uint32_t run = 0;
  uint32_t slot = 0;
};

}  // namespace

// The strongest feature that is left founds a column, and each other run gives it the most alike within tolerance.
std::vector<std::vector<std::pair<size_t, size_t>>> GroupFreeFeatures(const State& state) {
  constexpr double kIntensityReach = 4;  // A natural logarithm. It only settles close calls.
  std::vector<Point> points;
  for (uint32_t r = 0; r < state.runs.size(); ++r) {
    const RunState& run = state.runs[r];
    for (const Slot& slot : run.slots) {
      if (slot.ion != kFree) continue;
      points.push_back({run.summary.alignment.Mz(slot.mz), run.AlignedTime(slot), slot.intensity, slot.charge, r,
                        static_cast<uint32_t>(run.IndexOf(slot))});
    }
  }
  std::ranges::stable_sort(points, {}, &Point::mz);
  std::vector<uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](uint32_t i) { return points[i].intensity; });
  std::vector<bool> taken(points.size());
  std::vector<std::vector<std::pair<size_t, size_t>>> groups;
  for (const uint32_t founder : order) {
    if (taken[founder]) continue;
    const Point& centre = points[founder];
    const double reach = state.mz_tolerance.DaltonAt(centre.mz);
    std::map<size_t, std::pair<double, size_t>> nearest = {{centre.run, {-1, founder}}};
    for (const Point& point : Near<Point>(points, centre.mz, reach)) {
      const auto index = static_cast<size_t>(&point - points.data());
      const double late = (point.time_s - centre.time_s) / state.time_tolerance_s;
      if (taken[index] || std::abs(late) > 1 || !SameCharge(point.charge, centre.charge)) continue;
      const std::pair own(std::hypot(late, (point.mz - centre.mz) / reach,
                                     std::log(point.intensity / centre.intensity) / kIntensityReach),
                          index);
      nearest[point.run] = std::min(nearest.try_emplace(point.run, own).first->second, own);
    }
    auto& group = groups.emplace_back();
    for (const auto& [run, choice] : nearest) {
      taken[choice.second] = true;
      group.emplace_back(run, points[choice.second].slot);
    }
  }
  return groups;
}

}  // namespace peakd::linking
