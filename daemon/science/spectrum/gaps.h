#pragma once

#include <span>
#include <vector>

namespace peakd {

// A trace as two columns of one length.
struct Profile {
  std::vector<double> mz;
  std::vector<float> intensity;
};

// Puts back the zero samples that exports leave out, so that a count of points is a distance again.
// `mz` rises strictly. A very long gap gets only enough zeros to part its two sides.
Profile FillGaps(std::span<const double> mz, std::span<const float> intensity);

}  // namespace peakd
