#pragma once

#include <filesystem>
#include <string>

#include "daemon/pipeline/outline.h"
#include "daemon/pipeline/study.h"

// The bodies of the JSON API that docs/http.md describes.
namespace peakd {

std::string SpectraJson(const StudyView& view);
std::string SamplesJson(const StudyView& view);
std::string MatrixJson(const StudyView& view);
std::string ChartsJson(const Study& study);
std::string OutlineJson(const Outline& outline);
// The first rows of the compare.tsv in a folder.
std::string ComparisonJson(const std::filesystem::path& folder, const v1::Manifest& manifest);
// The files of each folder, newest first.
std::string SnapshotsJson(const std::vector<std::filesystem::path>& folders);
std::string ErrorJson(const std::string& message);

}  // namespace peakd
