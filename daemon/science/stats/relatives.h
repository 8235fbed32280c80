#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/spectrum/tolerance.h"

namespace peakd {

// That a feature is probably another form of the same molecule as `parent`.
struct Relative {
  size_t parent = 0;
  std::string_view form;  // Such as "sodium adduct".
};

// For each feature, a parent from which it differs by a charge, a common adduct or an oxidation. A fitting mass is
// common by chance, so `move_together` must confirm each pair. An unknown charge counts as 1, or as whatever makes
// the feature a higher charge of another.
std::vector<std::optional<Relative>> FindRelatives(std::span<const FeatureKey> features, Tolerance tolerance,
                                                   const std::function<bool(size_t, size_t)>& move_together);

}  // namespace peakd
