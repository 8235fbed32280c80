#pragma once

#include <span>
#include <vector>

#include "daemon/science/spectrum/multiscale/band_noise.h"

namespace peakd {

// The best hat for a lone peak has 0.95 of its width. One beyond this share is for wider peaks.
constexpr double kUsualScale = 1.2;

// A peak as the hats see it.
struct Crest {
  double position = 0;
  double snr = 0;        // In the hat that shows it best.
  double height = 0;     // Of the Gaussian that would give that response.
  double width = 0;      // The usual one, unless a hat that is too wide for it shows the peak best.
  double response = 0;   // In that hat.
  double bare_gain = 1;  // How many times as large the S/N is against the bare noise.
  size_t finest = 0;     // The first hat that shows it.
};

struct CrestSearch {
  const Bands& bands;
  const BandNoise& noise;
  const PeakWidth& width;
  const Course& largest_scale;  // Of the hats to use at each place.
  double least_snr = 0;
  double firm_snr = 0;    // The least in hats that are too wide for a peak of the usual width.
  float least_noise = 0;  // As the height of a peak.
};

// The maxima of the hats that curve up again on both sides, as a peak or a shoulder does and a step or the corner of a
// flat top does not. Those of one peak in several hats become one. By rising position.
std::vector<Crest> FindCrests(const CrestSearch& search);

// The peaks on the flanks of `crests` that the dip beside a taller peak hides. A lone peak has one dip on each side, so
// a second one that no neighbour explains is a peak's. By rising position.
std::vector<Crest> FindShoulders(std::span<const Crest> crests, const CrestSearch& search);

// Overlapping peaks push each other's crests apart and lower them. This places and measures each with the responses to
// its neighbours taken off.
void PartNeighbours(std::span<Crest> crests, const Bands& bands);

}  // namespace peakd
