#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/landmarks.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// The mass scale that the spectra of a study agree on.
//
// Spectra that share peaks form a family, whose scale is the median of theirs: no one spectrum is the reference, and
// scales that were right stay right. Families that have nothing in common are not moved towards each other.
struct Consensus {
  std::vector<std::vector<Landmark>> families;  // Each by rising m/z.
  std::vector<Landmark> last_resort;            // For a spectrum that is like none of them.

  bool operator==(const Consensus&) const = default;
};

// `anchors` are a study's spectra or a fair sample of them, in an order that does not depend on arrival. In a sample,
// a spectrum that is like no other is a family by itself, since others like it may be outside the sample.
Consensus FindConsensus(std::span<const Marks> anchors, bool sampled);

// The consensus on the scale of fixed columns, for each family that has enough in common with them. The columns
// themselves are the last resort.
Consensus OnScaleOf(std::span<const Feature> fixed, Consensus consensus, Warp::Basis basis, Tolerance tolerance);

// What takes a spectrum onto the scale of the family that it is most like; nothing if it is like none.
std::optional<Warp> Align(const Marks& marks, const Consensus& consensus);

}  // namespace peakd
