#pragma once

#include <filesystem>
#include <vector>

#include "daemon/settings/compare_settings.h"
#include "daemon/study/study_view.h"
#include "protocol/service.pb.h"

namespace peakd {

// Compares groups of a snapshot, into an empty folder.
v1::Manifest CompareSnapshot(const std::filesystem::path& snapshot, const CompareSettings& settings,
                             const v1::Compare& request, const std::filesystem::path& folder);

// The same for a study as a view has it.
v1::Manifest CompareView(StudyView view, const CompareSettings& settings, const v1::Compare& request,
                         const std::filesystem::path& folder);

}  // namespace peakd
