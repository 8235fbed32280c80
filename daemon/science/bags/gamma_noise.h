#pragma once

#include <vector>

namespace peakd {

struct Gamma {
  double shape = 1;
  double scale = 1;

  double Mean() const { return shape * scale; }
  double Variance() const { return shape * scale * scale; }
};

// The noise among positive amplitudes, after Meuleman et al. (2009): the top 0.01% is taken off again and again, up to
// a fifth of all values, and the fit whose largest squared error against the remaining values is least is kept.
Gamma FitNoiseByTrimming(std::vector<float> amplitudes);

}  // namespace peakd
