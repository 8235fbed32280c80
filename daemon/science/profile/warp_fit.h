#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/profile/landmarks.h"

namespace peakd {

struct WarpFit {
  Warp warp;
  double evidence = 0;       // The log of the odds that the marks match by more than chance.
  double scatter_ppm = 0;    // Standard deviation of a typical mark about its landmark.
  std::vector<int> matches;  // For each mark, its landmark or -1.
};

// The warp that takes the marks onto the landmarks, which are by rising m/z. Nothing if they have too little in common.
//
// Each mark is either a landmark, give or take a scatter, or anywhere. A vote over shifts and stretches finds the
// likeliest place, and expectation maximisation (Dempster et al. 1977) the warp and the scatter, so no tolerance is
// needed. A match counts for less where landmarks crowd. Terms that the peaks do not clearly show stay zero.
// `rivals` is how many sets of landmarks the marks are tried on, each of which is a chance to match by luck.
std::optional<WarpFit> FitWarp(const Marks& marks, std::span<const Landmark> landmarks, size_t rivals = 1);

}  // namespace peakd
