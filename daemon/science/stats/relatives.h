#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// The form of a feature that is another molecule, but whose height holds some of its parent's.
constexpr std::string_view kOnAnIsotope = "overlaps an isotope";

// That a feature is probably another form of the same molecule as `parent`.
struct Relative {
  size_t parent = 0;
  std::string_view form;  // Such as "sodium adduct".
};

// For each feature, a parent from which it differs by a charge, a common adduct or an oxidation. A fitting mass is
// common by chance, so `move_together` must confirm each pair. An unknown charge counts as 1, or as whatever makes
// the feature a higher charge of another. Failing that, the parent is one on whose isotopes it lies, if they
// `differ_alike` between the groups.
std::vector<std::optional<Relative>> FindRelatives(std::span<const FeatureKey> features, Tolerance tolerance,
                                                   const std::function<bool(size_t, size_t)>& move_together,
                                                   const std::function<bool(size_t, size_t)>& differ_alike);

}  // namespace peakd
