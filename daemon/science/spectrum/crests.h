#pragma once

#include <span>
#include <vector>

#include "daemon/science/spectrum/band_noise.h"

namespace peakd {

// A peak as the hats see it.
struct Crest {
  double position = 0;
  double snr = 0;     // In the hat that shows it best.
  double height = 0;  // Of the Gaussian that would give that response.
  double width = 0;   // The usual one, unless a hat that is too wide for it shows the peak best.
  size_t finest = 0;  // The first hat that shows it.
};

struct CrestSearch {
  const Bands& bands;
  const BandNoise& noise;
  const PeakWidth& width;
  const Course& largest_scale;  // Of the hats to use at each place.
  double least_snr = 0;
  double least_wide_snr = 0;  // For hats that are too wide for a peak of the usual width.
  float least_noise = 0;      // As the height of a peak.
};

// The maxima of the hats that curve up again on both sides, as a peak or a shoulder does and a step or the corner of a
// flat top does not. Those of one peak in several hats become one. By rising position.
std::vector<Crest> FindCrests(const CrestSearch& search);

// Overlapping peaks push each other's crests apart and lower them. This places and measures each with the responses to
// its neighbours taken off.
void PartNeighbours(std::span<Crest> crests, const Bands& bands);

}  // namespace peakd
