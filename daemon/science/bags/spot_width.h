#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/clean_position.h"
#include "daemon/science/spectrum/peak_width.h"

namespace peakd {

// Typical of linear instruments, for a spot with no peak clear enough to measure.
constexpr double kFallbackWidth = 15;

// A sum in which the quiet sub-spectra count most, and those of high gain if `gains` are given.
std::vector<float> QuietSum(std::span<const CleanPosition> positions, std::span<const float> gains = {});

// The peak width to filter a spot with, from a sum of its sub-spectra. Bursts of correlated noise pass for narrow
// peaks, so wider filters are tried too, and one of them is taken if it finds clearly more.
PeakWidth LearnWidth(std::span<const float> sum, double least_points = 0);

}  // namespace peakd
