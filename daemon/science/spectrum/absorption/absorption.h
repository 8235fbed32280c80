#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "daemon/science/spectrum/absorption/phasing.h"
#include "daemon/science/spectrum/line_fit.h"
#include "daemon/science/spectrum/overlaps.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

// Where the values of a transform lie.
struct TransformGrid {
  double origin = 0;  // The point of the first value.
  double hz_per_point = 1;
  double points_per_bin = 1;

  double HzAt(double position) const { return (origin + position) * hz_per_point; }
};

// Those of the apexes of a Hann-windowed spectrum that stand alone. Both are by rising frequency.
std::vector<PhasedPeak> LonePhases(std::span<const Apex> apexes, const ComplexSpectrum& spectrum,
                                   const TransformGrid& grid);

// The cause and what may help, in words; empty if absorption mode can go on.
std::string_view WhyUnphased(const Phasing& phasing, std::span<const PhasedPeak> peaks, const TransformGrid& grid);

// What magnitude mode has shown of the same transient.
struct MagnitudeFindings {
  std::vector<Apex> apexes;
  LineShape shape;
  PhaseCurve phase;
  double phase_fit = 1;
};

// Picks the peaks of an absorption spectrum under Apodisation::kAsymmetric, by rising position.
//
// That window and the delay before the recording give each line a trough on either side, about a quarter of its
// height deep. The troughs are calculated and filled in `values`, which restores the heights of neighbours and
// uncovers weak ones. A peak must then stand clear of what an error in that, or a signal out of phase, could leave.
std::vector<Apex> PickInAbsorption(std::span<float> values, const TransformGrid& grid, const NoiseProfile& noise,
                                   const PeakWidth& width, const MagnitudeFindings& magnitude, double snr,
                                   ApexRule rule);

}  // namespace peakd
