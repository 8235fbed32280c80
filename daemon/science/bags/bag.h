#pragma once

#include <vector>

namespace peakd {

// A peak as seen across the sub-spectra of one spot (Meuleman et al. 2009). Positions are in points.
struct Bag {
  struct Member {
    int subspectrum = 0;  // From 0. No two members have the same.
    double position = 0;
    float amplitude = 0;
  };

  double centre = 0;
  double first = 0;
  double last = 0;
  float intensity = 0;  // On the scale of the summed spectrum.
  float snr = 0;
  float width = 0;  // At half maximum; 0 if unknown.
  double p = 1;
  double q = 1;
  std::vector<Member> members;
};

}  // namespace peakd
