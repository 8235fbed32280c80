#pragma once

#include <span>
#include <vector>

namespace peakd {

// A candidate peak of one sub-spectrum.
struct Ridge {
  int position = 0;
  float amplitude = 0;  // Its largest wavelet coefficient.
  float snr = 0;        // That, over the 95% quantile of the finest coefficients nearby.
};

// Every ridge of the Mexican-hat wavelet transform, after Du et al. (2006), with no filtering; by rising position.
// A ridge lies where its coefficient is largest.
std::vector<Ridge> FindRidges(std::span<const float> trace);

}  // namespace peakd
