#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace peakd {

// Where a matrix column lies.
struct FeatureKey {
  double mz = 0;
  int charge = 0;  // 0 where charge does not part features: one spectrum may know it while another does not.
  std::optional<double> retention_s;

  bool operator==(const FeatureKey&) const = default;
};

struct Feature {
  uint64_t id = 0;  // Stays the same while the centre moves, and is never used again.
  FeatureKey key;
  int64_t peaks = 0;  // About how many the study has there; 0 if unknown.
  std::string name;   // The user's own, from a target list. Otherwise it goes by its id.

  bool operator==(const Feature&) const = default;
};

}  // namespace peakd
