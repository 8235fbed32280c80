#include "daemon/science/profile/faint_peaks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "daemon/science/profile/assignment.h"

namespace peakd {
namespace {

constexpr double kSnrPerGrade = 0.1;

}  // namespace

std::vector<FaintCell> PlaceFaint(std::span<const FaintPeak> faint, std::span<const Feature> features,
                                  std::span<const int> assigned, Tolerance tolerance) {
  std::vector<double> mz(faint.size());
  std::ranges::transform(faint, mz.begin(), &FaintPeak::mz);
  const std::vector<int> nearest = AssignPeaks(mz, features, tolerance);
  std::vector<FaintCell> cells;
  auto taken = assigned.begin();
  for (size_t i = 0; i < faint.size(); ++i) {
    if (nearest[i] == kUnassigned || std::abs(features[nearest[i]].key.mz - mz[i]) > faint[i].fwhm / 2) continue;
    while (taken != assigned.end() && *taken < nearest[i]) ++taken;
    if (taken != assigned.end() && *taken == nearest[i]) continue;
    const double grade = (faint[i].snr - FaintPeak::kLeastSnr) / kSnrPerGrade;
    cells.push_back({nearest[i], static_cast<int>(std::clamp(grade, 0.0, kListedGrade - 1.0))});
  }
  return cells;
}

void ColumnEvidence::Add(size_t sample, int grade) {
  ++spectra_[grade];
  if (std::exchange(sample_, sample) != sample) grades_counted_ = 0;
  while (grades_counted_ <= grade) ++samples_from_[grades_counted_++];
}

int ColumnEvidence::LeastGrade(size_t spectra) const {
  constexpr size_t kOneIn = 5;
  constexpr size_t kFewestListed = 3;
  constexpr double kFalseShare = 0.03;
  const auto listed = static_cast<size_t>(spectra_[kListedGrade]);
  int least = kListedGrade;
  if (listed < kFewestListed || kOneIn * listed < spectra) return least;
  auto detections = static_cast<double>(listed);
  for (int grade = kListedGrade - 1; grade >= 0; --grade) {
    detections += spectra_[grade];
    const double chance = FaintPeak::Chance(FaintPeak::kLeastSnr + kSnrPerGrade * grade);
    if (chance * static_cast<double>(spectra - listed) <= kFalseShare * detections) least = grade;
  }
  return least;
}

}  // namespace peakd
