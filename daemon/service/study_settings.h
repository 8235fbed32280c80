#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <set>

#include "daemon/pipeline/study.h"
#include "watchers/discovery.h"

namespace peakd {

// A study's settings, checked, with the files that they name read.
struct StudySettings {
  std::shared_ptr<const StudyProfile> profile;
  Method method;
  ReadContext reading;
  DiscoveryOptions discovery;
  std::optional<std::filesystem::path> sheet;
};

// Adds what is wrong to `faults`. A calibrant file or a reference file is replaced by its masses, so that the stored
// method stands on its own.
StudySettings ReadStudySettings(Settings given, std::set<std::string>& faults);

}  // namespace peakd
