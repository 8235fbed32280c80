#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/process/thinned_trace.h"
#include "daemon/server/http/http.h"
#include "daemon/study/study_state.h"
#include "daemon/study/study_view.h"

// The bodies of the JSON API whose routes docs/http.md lists.
namespace peakd {

// Of those with a number above `after`: `spectra`, and the `last_event` that they reflect. With `placed_by_sheet`, a
// `spot` and `plate` may come from the sheet.
std::string SpectraJson(const StudyView& view, double after);
// `samples` (sample, group, metadata, replicates, good, lacking, failed spots), the name of the `sheet`, `warnings`.
std::string SamplesJson(const StudyView& view);
// The `features` and `rows` (intensity, normalised, counts) of the Matrix view, with `all_samples` and `all_features`.
// An LC-MS feature has `rt` and, if identified, `peptide` and `protein`.
std::string MatrixJson(const StudyView& view);
// What predict.model makes of each of the `samples`.
std::string PredictionsJson(const StudyView& view);
// `charts`, with each metric's `low`, `mean` and `high` once it has limits. `role` says whose spectra are in the charts
// with `follows_sample`: a control's or standard's, or if it is empty the samples'.
std::string ChartsJson(const StudyState& study);
// Each `metric` with its `label`.
std::string QualityMetricsJson();
// `mz`, `traces` and `threshold`; empty for an LC-MS run.
std::string TraceJson(const ThinnedTrace& thinned);
// The first `rows` of the compare.tsv in a folder, with `findings` and `warnings`.
std::string ComparisonJson(const std::filesystem::path& folder, const v1::Manifest& manifest);
// The `date` and `files` of each folder, newest first.
std::string SnapshotsJson(const std::vector<std::filesystem::path>& folders);
std::string ErrorJson(const std::string& message);
HttpResponse NoSuchRoute();

// Unlike StudyView::Find, it never takes a number for a source of that name. Throws UsageError if one is missing.
std::vector<v1::Spectrum> SpectraNumbered(const StudyView& view, const std::vector<double>& numbers);

}  // namespace peakd
