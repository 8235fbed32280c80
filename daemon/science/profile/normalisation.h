#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/spectrum_cells.h"

namespace peakd {

enum class Normalisation {
  kSteady,  // See steady_signal.h. It alone leaves the intensities as they are, beside the normalised ones.
  kNone,
  kTic,     // Total ion current.
  kMedian,  // Median intensity of the detected features.
  kPqn,     // Median quotient to a reference spectrum: Dieterle et al. (2006).
};

// What a spectrum's intensities are divided by; 1 for kSteady and kNone.
// `reference` is used by kPqn alone and comes from PqnReference.
// Always positive: a spectrum that gives no measure of its scale gets 1.
double NormalisationFactor(const SpectrumCells& cells, Normalisation method, std::span<const float> reference);

// Per feature, the median of the spectra once scaled to unit total; 0 for one that fewer than half of them detect.
std::vector<float> PqnReference(std::span<const SpectrumCells> spectra);

}  // namespace peakd
