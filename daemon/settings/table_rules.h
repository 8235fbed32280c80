#pragma once

#include <optional>
#include <set>
#include <string>

#include "daemon/science/profile/normalisation.h"
#include "daemon/settings/settings_reader.h"

namespace peakd {

// The settings that shape the tables without touching any spectrum, so that they can change at any time.
struct TableRules {
  enum class Undetected { kBackground, kZero, kMissing };

  int min_replicates = 1;
  std::optional<int> max_replicates;
  bool drop_ruined = true;
  bool only_listed = false;
  int presence = 1;
  double min_share = 0;
  Undetected undetected = Undetected::kBackground;
  Normalisation normalisation = Normalisation::kSteady;
  std::set<std::string> formats;  // Of csv, msstats, metaboanalyst and mzml: files beside the TSV set.
};

TableRules ReadTableRules(SettingsReader& settings);

// Throws UsageError for a format that peakd does not write.
void AddFormat(const std::string& format, TableRules& rules);

}  // namespace peakd
