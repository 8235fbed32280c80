#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/tolerance.h"

// Both functions give, for each peak of one spectrum, the index of its feature or kUnassigned. No feature gets two
// peaks. Peaks and features are by rising m/z.
namespace peakd {

constexpr int kUnassigned = -1;

// A peak goes to the nearest feature within tolerance, and a feature keeps the nearest of the peaks that came.
std::vector<int> AssignPeaks(std::span<const double> mz, std::span<const Feature> features, Tolerance tolerance);

// How unlikely a peak is to lie so many tolerances from its feature, as minus the log of a normal density.
constexpr double DistanceCost(double tolerances) { return 4.5 * tolerances * tolerances; }

// In tolerances. A study's own columns end up a little way from where their sites were judged to reach.
constexpr double kOwnColumnsReach = 1.25;

// The likeliest pairing that keeps the order and places as many peaks as can be. A near feature is likelier than a far
// one and a common one than a rare one, and of two peaks the taller has the better claim. No peak is more than `reach`
// tolerances from its feature.
std::vector<int> MatchPeaks(std::span<const double> mz, std::span<const float> intensity,
                            std::span<const Feature> features, Tolerance tolerance, double reach);

}  // namespace peakd
