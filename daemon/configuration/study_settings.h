#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "daemon/settings/compare_settings.h"
#include "daemon/settings/method.h"
#include "daemon/settings/settings.h"
#include "daemon/settings/study_rules.h"
#include "watchers/discovery.h"
#include "watchers/formats/reading.h"

namespace peakd {

// A study's settings, checked, with the files that they name read.
struct StudySettings {
  std::shared_ptr<const StudyRules> rules;
  Method method;
  ReadContext reading;
  DiscoveryOptions discovery;
  std::optional<std::filesystem::path> sheet;
  CompareSettings compare;
  std::optional<int> snapshot_minute;  // Of the day, in local time. Absent if there is no schedule.
  size_t snapshots_kept = 1;
};

// Adds what is wrong to `faults`. A calibrant file or a reference file is replaced by its masses, so that the stored
// method stands on its own. The settings in `from_client` are never taken for the names of files.
StudySettings ReadStudySettings(Settings given, std::set<std::string>& faults, const Settings& from_client = {});

}  // namespace peakd
