#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace peakd {

// A landmark within reach of a mark.
struct WarpPartner {
  int landmark;
  double offset_ppm;
  double weight;  // Its share of the landmarks around the mark, times the ppm that those span.
};

// A mark that has landmarks around it.
struct WarpContender {
  size_t mark;
  std::array<double, 3> terms;  // See Warp::Terms.
  double doubt;
  std::span<const WarpPartner> partners;  // By rising offset.
};

struct WarpVote {
  double shift_ppm = 0;
  double stretch_ppm = 0;
  double score = 0;
};

// The shift and stretch on a grid at which the marks match best, for a scatter of one step. Each mark gives each point
// the logarithm of one plus its odds of matching there, and among equals the smallest change wins. It only says where a
// fit should start, so its arithmetic is rough.
WarpVote VoteForWarp(std::span<const WarpContender> contenders, double reach_ppm, double step_ppm);

}  // namespace peakd
