#pragma once

#include <filesystem>
#include <vector>

#include "daemon/export/comparison.h"
#include "daemon/pipeline/settings.h"
#include "protocol/service.pb.h"

namespace peakd {

struct CompareSettings {
  CompareOptions options;          // Without the groups.
  std::vector<v1::Compare> pairs;  // To compare in each nightly snapshot.
  Settings recorded;               // Those that a comparison's manifest lists.
};

CompareSettings ReadCompareSettings(SettingsReader& settings);

// The settings' options for the groups, column and matrix of a request. Throws UsageError.
CompareOptions OptionsFor(const CompareSettings& settings, const v1::Compare& request);

// Compares two groups of a snapshot, into an empty folder.
v1::Manifest CompareSnapshot(const std::filesystem::path& snapshot, const CompareSettings& settings,
                             const v1::Compare& request, const std::filesystem::path& folder);

}  // namespace peakd
