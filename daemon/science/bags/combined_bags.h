#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/bags/bag.h"
#include "daemon/science/bags/clean_position.h"

namespace peakd {

// The test on the baseline alone. Each sub-spectrum is filtered at the measured peak width and scaled by its own noise.
// A candidate is a maximum of either of two statistics: one for a peptide that is in all sub-spectra, and one for a
// peptide in a few. Its p is the share of noise's candidates that would look as good under either, and q follows
// Benjamini and Hochberg. Gives the bags with q <= `level`, by rising centre.
//
// It keeps the bag of Meuleman et al. (2009) and replaces their test, whose null has a draw at every point of every
// sub-spectrum though most points have no ridge. Here a position counts even where it shows no peak of its own, and the
// null is that of the candidates actually tested.
//
// All positions have the same length. `width_points` overrides the measured width at half maximum.
std::vector<Bag> CombinedBags(std::span<const CleanPosition> positions, double level,
                              std::optional<double> width_points);

}  // namespace peakd
