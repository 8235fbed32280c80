#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/digest.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/settings_reader.h"
#include "protocol/service.pb.h"

namespace peakd {

// How groups are compared. docs/statistics.md describes the steps.
struct CompareOptions {
  std::vector<std::string> groups;  // None for all that the column has.
  std::string column = "group";
  std::string block;  // Empty for none.
  std::optional<int> min_detections;
  std::string matrix = "normalised";
  size_t permutations = 1000;
  uint64_t seed = 1;
  bool logarithm = true;          // For clustering and PCA of intensities.
  size_t cluster_features = 500;  // The most variable ones.
  double peptide_error = 0.15;    // How often a peptide points against its protein.

  // For naming the masses.
  std::string fasta;
  double naming_p = 0.01;
  std::optional<Tolerance> naming_tolerance;
  DigestOptions digest;

  bool OfIntensities() const { return matrix == "normalised" || matrix == "intensity"; }
};

struct CompareSettings {
  CompareOptions options;          // Without the groups.
  std::vector<v1::Compare> pairs;  // To compare in each nightly snapshot.
  Settings recorded;               // Those that a comparison's manifest lists.
};

CompareSettings ReadCompareSettings(SettingsReader& settings);

// Those that a request names.
std::vector<std::string> GroupsIn(const v1::Compare& request);

// The settings' options for the groups, column, block and matrix of a request. Throws UsageError.
CompareOptions OptionsFor(const CompareSettings& settings, const v1::Compare& request);

}  // namespace peakd
