#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/process/thinned_trace.h"
#include "daemon/server/http/http.h"
#include "daemon/study/study_state.h"
#include "daemon/study/study_view.h"

// The bodies of the JSON API that docs/http.md describes.
namespace peakd {

// Of those with a number above `after`.
std::string SpectraJson(const StudyView& view, double after);
std::string SamplesJson(const StudyView& view);
std::string MatrixJson(const StudyView& view);
std::string PredictionsJson(const StudyView& view);
std::string ChartsJson(const StudyState& study);
std::string QualityMetricsJson();
std::string TraceJson(const ThinnedTrace& thinned);
// The first rows of the compare.tsv in a folder.
std::string ComparisonJson(const std::filesystem::path& folder, const v1::Manifest& manifest);
// The files of each folder, newest first.
std::string SnapshotsJson(const std::vector<std::filesystem::path>& folders);
std::string ErrorJson(const std::string& message);
HttpResponse NoSuchRoute();

// Unlike StudyView::Find, it never takes a number for a source of that name. Throws UsageError if one is missing.
std::vector<v1::Spectrum> SpectraNumbered(const StudyView& view, const std::vector<double>& numbers);

}  // namespace peakd
