#pragma once

#include <filesystem>

#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"

namespace peakd {

// Raise it when a reader of older snapshots could misread a newer one. New files and columns do not count.
constexpr uint32_t kSnapshotFormatVersion = 1;

// Writes the files of docs/outputs.md into an empty folder, the manifest last.
v1::Manifest WriteSnapshot(const StudyView& study, const std::filesystem::path& folder);
v1::Manifest WriteSnapshot(const StudyView& study, const Roster& roster, const std::filesystem::path& folder);

// Adds the version and the time, and writes it as the folder's index.
void WriteManifest(v1::Manifest& manifest, const std::filesystem::path& folder);

}  // namespace peakd
