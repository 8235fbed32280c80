#include "watchers/formats/points.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "protocol/errors.h"

namespace peakd {
namespace {

template <typename T>
void Reorder(std::vector<T>& values, std::span<const size_t> order) {
  if (values.empty()) return;
  std::vector<T> sorted;
  sorted.reserve(order.size());
  for (const size_t i : order) sorted.push_back(values[i]);
  values = std::move(sorted);
}

void AverageRepeats(Points& points) {
  size_t kept = 0;
  for (size_t first = 0, last = 0; first < points.mz.size(); first = last, ++kept) {
    while (last < points.mz.size() && points.mz[last] == points.mz[first]) ++last;
    for (auto& trace : points.traces) {
      const auto same = std::span(trace).subspan(first, last - first);
      trace[kept] =
          static_cast<float>(std::accumulate(same.begin(), same.end(), 0.0) / static_cast<double>(same.size()));
    }
    points.mz[kept] = points.mz[first];
  }
  points.mz.resize(kept);
  for (auto& trace : points.traces) trace.resize(kept);
}

// Isotopes make the steps of a peak list even too, so they must not count as sampling.
bool IsIsotopeSpacing(double step) {
  const double charge = std::round(1.003 / step);
  return charge >= 1 && charge <= 6 && std::abs(step * charge - 1.003) < 0.012;
}

}  // namespace

void SortByMz(Points& points) {
  if (std::ranges::is_sorted(points.mz)) return;
  std::vector<size_t> order(points.mz.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t i) { return points.mz[i]; });
  Reorder(points.mz, order);
  Reorder(points.retention_s, order);
  for (auto& trace : points.traces) Reorder(trace, order);
}

bool LooksSampled(std::span<const double> mz) {
  constexpr size_t kFewest = 50;
  constexpr size_t kBlock = 48;
  std::vector<double> steps;
  for (size_t i = 1; i < mz.size(); ++i) {
    if (mz[i] > mz[i - 1]) steps.push_back(mz[i] - mz[i - 1]);
  }
  if (steps.size() < kFewest) return false;
  double even = 0;      // Steps about as long as the one before.
  double shortest = 0;  // Steps as long as the shortest nearby.
  double whole = 0;     // Steps that are a whole number of those, or too long to tell.
  double isotopic = 0;
  for (size_t i = 0; i < steps.size(); ++i) {
    const auto block = std::span(steps).subspan(std::min(i - i % kBlock, steps.size() - kBlock), kBlock);
    const double multiple = steps[i] / std::ranges::min(block);
    even += static_cast<double>(i == 0 || (steps[i] < 1.7 * steps[i - 1] && steps[i - 1] < 1.7 * steps[i]));
    shortest += static_cast<double>(multiple < 1.15);
    whole +=
        static_cast<double>(multiple > 8 || std::abs(multiple - std::round(multiple)) < 0.15 * std::sqrt(multiple));
    isotopic += static_cast<double>(IsIsotopeSpacing(steps[i]));
  }
  const auto n = static_cast<double>(steps.size());
  if (even > 0.97 * n) return true;
  return isotopic < 0.3 * n && (even > 0.8 * n || (shortest > 0.25 * n && whole > 0.9 * n));
}

RawAcquisition PackPoints(Points points, const v1::ReadOptions& options) {
  if (!std::ranges::all_of(points.mz, [](double mz) { return std::isfinite(mz); })) {
    throw InputError("an m/z value is not a number; export it again");
  }
  SortByMz(points);
  if (options.kind() == "profile" || options.kind() == "peak-list") points.centroided = options.kind() == "peak-list";
  if (!points.centroided) points.centroided = points.traces.size() == 1 && !LooksSampled(points.mz);
  const bool centroided = *points.centroided || points.mz.empty();
  if (!centroided && !points.retention_s.empty()) {
    if (std::ranges::min(points.retention_s) != std::ranges::max(points.retention_s)) {
      throw InputError(
          "it is a profile with a third column that is no retention time; head the columns, or set "
          "subspectra.from=columns if they are sub-spectra");
    }
    points.retention_s.clear();
  }
  if (!centroided) AverageRepeats(points);

  RawAcquisition acquisition;
  v1::Acquisition& header = acquisition.header;
  header.set_points(points.mz.size());
  header.set_encoding(v1::ENCODING_FLOAT32);
  if (points.traces.size() > 1) header.set_subspectra(points.traces.size());
  header.mutable_table()->set_centroided(centroided);
  header.mutable_table()->set_has_retention(!points.retention_s.empty());
  acquisition.Append(points.mz);
  for (const auto& trace : points.traces) acquisition.Append(trace);
  acquisition.Append(points.retention_s);
  return acquisition;
}

float ToIntensity(double value) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  return static_cast<float>(std::clamp(value, -kLargest, kLargest));
}

}  // namespace peakd
