#pragma once

#include <array>
#include <span>
#include <vector>

#include "daemon/science/spectrum/multiscale/bands.h"
#include "daemon/science/spectrum/multiscale/course.h"
#include "daemon/science/spectrum/multiscale/terrain.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

// The noise in each band, with peaks left out of it however many there are.
//
// The grain tells how loud the noise is at each place. Its colour, the ratio of a hat's noise to the grain's, is
// measured between the peaks. Where peaks leave no room for that, the colour comes from the quiet parts of the trace,
// and the valleys set a limit: a background of unresolved peaks, which roughens them, does count as noise.
class BandNoise {
 public:
  // The bands are of `trace`, must have a grain and must outlive this. The signal is the trace smoothed and without its
  // envelope.
  BandNoise(const Bands& bands, std::span<const float> trace, const Signal& signal, const Terrain& terrain);

  // The standard deviation of a hat's values. It is above zero.
  const Course& Of(size_t hat) const { return hats_[hat]; }

  // The same with less of the background of unresolved peaks in it, and so no larger. It is for judging a peak at a
  // given place, where a bump of that background is unlikely to be.
  const Course& BareOf(size_t hat) const { return bare_[hat]; }

  // How many times as large the noise is at a peak of this width, at least 1. Ions arrive at random, so it grows on a
  // signal of this `height`. It may also be louder on both sides than the windows tell, on a hump or beside a step.
  double GrowthAt(double position, double width, double height) const;

  // Whether the trace is mostly level on both sides, as where zeros were suppressed, and so shows no noise to measure.
  bool IsFlatAround(double position, double width) const;

 private:
  std::array<std::span<const float>, 2> GrainBeside(double position, double width) const;

  const Band& grain_;  // The finest.
  Course grain_noise_;
  double variance_per_height_ = 0;  // Of the grain.
  std::vector<Course> hats_;
  std::vector<Course> bare_;
};

}  // namespace peakd
