#pragma once

#include <vector>

#include "clients/peaksim/random.h"
#include "protocol/raw_acquisition.h"

namespace peakd::sim {

// Kinds of noise, to test the sub-spectrum statistics where their assumptions do not hold.
enum class Noise {
  kNormal,
  kCorrelated,   // AR(1) with a coefficient of 0.7.
  kPoisson,      // Counts of ions, a few per point on the baseline's tail.
  kHeavyTailed,  // Student's t with 3 degrees of freedom.
  kHeavyCorrelated,
  kShared,            // A third of the variance is common to all positions.
  kSaturated,         // The low-mass end of the baseline is clipped.
  kIonPulses,         // Counts of ions, each of which leaves a pulse of random height that decays over a few points.
  kSingleIons,        // An ion in every twentieth point, and exact zeros between them.
  kSharedCorrelated,  // As kShared, but the common part is AR(1) with a coefficient of 0.7.
};

struct SpotOptions {
  int positions = 13;

  Noise noise = Noise::kNormal;

  double scale_ppm = 0;  // Each position's mass scale is off by up to this much, either way.
};

// A Gaussian peak, with its height in counts. A patchy one is in only a few positions.
struct SpotPeak {
  double mz;
  double sigma_points;
  double height;
  bool patchy;
};

// Sigma from 5 to 10 points and heights log-uniform from 5 to 60. Every other one is patchy, and three times as high.
std::vector<SpotPeak> RandomSpotPeaks(int count, Random& random);

// A linear TOF spot of 30,000 points a position, m/z 1,500 to 12,000. Each position has its own noise, log-uniform
// from 10 to 80 and doubling towards low mass, on a decaying baseline. Peaks jitter by 1.5 points between positions,
// and a patchy one is in 2 to 4 of them.
RawAcquisition SimulateSpot(const std::vector<SpotPeak>& peaks, const SpotOptions& options, Random& random);

}  // namespace peakd::sim
