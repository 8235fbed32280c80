#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/lcms/elution.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

struct EnvelopeOptions {
  Tolerance tolerance;
  int max_charge = 6;
  int min_scans = 4;       // Of a feature's tallest isotope.
  bool keep_lone = false;  // An elution without isotopes is a feature of unknown charge, as in a peak list.
};

// Joins elutions, sorted by m/z, whose spacing, timing and heights are those of a peptide's isotopes, the strongest
// envelopes first. Marks the elutions that it takes. Features come by rising m/z.
std::vector<RunFeature> AssembleFeatures(std::span<Elution> elutions, const EnvelopeOptions& options);

// A feature that was made on request, where an identification or a transfer expects one.
struct Extracted {
  RunFeature feature;
  std::vector<size_t> members;  // Its elutions, by isotope.
};

// The feature that an ion of this charge would have if elution `first` were its isotope number `isotope`. It may be
// that elution alone. Claimed elutions are left out.
Extracted ExtractFeature(std::span<const Elution> elutions, size_t first, int charge, int isotope, Tolerance tolerance);

}  // namespace peakd
