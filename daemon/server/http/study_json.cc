#include "daemon/server/http/study_json.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "daemon/export/places.h"
#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/server/http/json_text.h"
#include "daemon/study/matrix.h"
#include "daemon/study/predictions.h"
#include "daemon/study/quality/charts.h"
#include "daemon/study/roster.h"
#include "protocol/errors.h"
#include "protocol/json.h"
#include "protocol/quality.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/tables/named_table.h"

namespace peakd {

std::string SpectraJson(const StudyView& view, double after) {
  std::string rows;
  for (const v1::Spectrum& spectrum : view.spectra()) {
    if (static_cast<double>(spectrum.id()) <= after) continue;
    v1::Event row;
    DescribeSpectrum(spectrum, row);
    row.set_time(IsoTime(spectrum.received_ms()));
    const SampleAssignment assignment = view.assigner->Assign(spectrum.acquisition());
    row.set_sample(assignment.sample);
    const SpotPlace place = PlaceOf(spectrum.acquisition(), assignment);
    if (!place.spot.empty()) row.set_spot(place.spot);
    if (!place.plate.empty()) row.set_plate(place.plate);
    rows.append(rows.empty() ? "" : ",").append(ToJson(row));
  }
  return fmt::format(R"({{"last_event":{},"placed_by_sheet":{},"spectra":[{}]}})", view.last_event,
                     GivesPlaces(*view.assigner), rows);
}

std::string SamplesJson(const StudyView& view) {
  const Roster roster = DrawUpRoster(view);
  Json samples = Json::array();
  for (const Roster::Sample& sample : roster.samples) {
    Json replicates = Json::array();
    for (const size_t i : sample.replicates) replicates.push_back(roster.entries[i].spectrum.id());
    samples.push_back({{"sample", sample.name},
                       {"group", sample.group},
                       {"metadata", sample.metadata},
                       {"replicates", replicates},
                       {"good", sample.good},
                       {"lacking", sample.lacking},
                       {"spots", sample.bad_spots}});
  }
  return JsonText({{"samples", samples}, {"sheet", view.assigner->sheet().name()}, {"warnings", roster.warnings}});
}

std::string MatrixJson(const StudyView& view) {
  constexpr size_t kMostSamples = 60;
  constexpr size_t kMostFeatures = 300;
  // Only the latest samples are read, so that the cost does not grow with the study.
  Roster roster = DrawUpRoster(view);
  std::erase_if(roster.samples, [](const Roster::Sample& sample) { return sample.replicates.empty(); });
  const size_t all_samples = roster.samples.size();
  std::ranges::sort(roster.samples, std::greater{}, [&](const Roster::Sample& sample) {
    return roster.entries[sample.replicates.back()].spectrum.id();
  });
  roster.samples.resize(std::min(all_samples, kMostSamples));
  std::ranges::sort(roster.samples, {},
                    [](const Roster::Sample& sample) { return std::tie(sample.group, sample.name); });
  const Matrix matrix(view, roster);
  std::vector<size_t> shown(matrix.columns().size());
  std::iota(shown.begin(), shown.end(), 0);
  std::ranges::stable_sort(shown, std::greater{}, [&](size_t i) {
    const Matrix::Column& column = matrix.columns()[i];
    return std::pair(column.samples, column.linked != nullptr && !column.linked->peptide.sequence.empty());
  });
  shown.resize(std::min(shown.size(), kMostFeatures));
  std::ranges::sort(shown);
  Json features = Json::array();
  for (const size_t i : shown) {
    const Matrix::Column& column = matrix.columns()[i];
    Json& added = features.emplace_back(Json{{"feature", FeatureName(column.feature)}, {"mz", column.feature.key.mz}});
    if (column.feature.key.retention_s) added["rt"] = *column.feature.key.retention_s;
    if (column.linked == nullptr || column.linked->peptide.sequence.empty()) continue;
    added["peptide"] = column.linked->peptide.Text();
    added["protein"] = LeadingProtein(*column.linked);
  }
  Json rows = Json::array();
  for (const Roster::Sample* sample : matrix.samples()) {
    const auto [row, normalised] = matrix.Row(*sample);
    Json& added = rows.emplace_back(Json{{"sample", sample->name},
                                         {"group", sample->group},
                                         {"intensity", Json::array()},
                                         {"normalised", Json::array()},
                                         {"counts", Json::array()}});
    for (const size_t i : shown) {
      added["intensity"].push_back(row.MeanIntensity(i));
      added["normalised"].push_back(normalised.MeanIntensity(i));
      added["counts"].push_back(row.Count(i));
    }
  }
  return JsonText(
      {{"all_samples", all_samples}, {"all_features", matrix.all_features()}, {"features", features}, {"rows", rows}});
}

std::string ChartsJson(const StudyState& study) {
  Json charts = Json::array();
  for (const QualityMetric& metric : ChartedMetrics()) {
    Json& chart = charts.emplace_back(Json{{"metric", metric.name},
                                           {"logarithmic", metric.chart->logarithmic},
                                           {"follows_sample", metric.chart->follows_sample}});
    const auto limits = LimitsOf(study.record.qc(), metric, study.rules->qc);
    if (!limits) continue;
    for (const auto& [name, deviations] : {std::pair("low", -3), {"mean", 0}, {"high", 3}}) {
      const double value = limits->mean + deviations * limits->deviation;
      chart[name] = metric.chart->logarithmic ? std::exp(value) : value;
    }
  }
  return JsonText({{"reference_size", study.rules->qc.charts.reference_size},
                   {"role", EnumWord(v1::Role_descriptor(), study.record.qc().charted())},
                   {"charts", charts}});
}

std::string QualityMetricsJson() {
  Json metrics = Json::array();
  for (const QualityMetric& metric : QualityMetrics())
    metrics.push_back({{"metric", metric.name}, {"label", metric.label}});
  return JsonText(metrics);
}

std::string TraceJson(const ThinnedTrace& thinned) {
  return JsonText({{"mz", thinned.mz}, {"traces", thinned.traces}, {"threshold", thinned.threshold}});
}

std::string ComparisonJson(const std::filesystem::path& folder, const v1::Manifest& manifest) {
  constexpr size_t kRows = 30;
  const std::string text = ReadTextFile(folder / "compare.tsv").text;
  NamedTable table(text);
  Json rows = Json::array();
  while (rows.size() < kRows && table.NextRow()) {
    Json& row = rows.emplace_back(Json{{"feature", table.Text(table.Require("feature"))}});
    for (const char* column : {"mz", "p", "q", "mean_a", "mean_b", "detected_a", "detected_b", "counted", "ratio",
                               "ratio_low", "ratio_high", "auc", "auc_low", "auc_high"})
      row[column] = table.Number(table.Require(column)).value_or(NAN);
    for (const char* column : {"higher_in", "lower_in"}) row[column] = table.Text(table.Require(column));
  }
  return JsonText({{"rows", rows},
                   {"findings", std::vector(manifest.findings().begin(), manifest.findings().end())},
                   {"warnings", std::vector(manifest.warnings().begin(), manifest.warnings().end())}});
}

std::string PredictionsJson(const StudyView& view) {
  const Roster roster = view.state->rules->predictor ? DrawUpRoster(view) : Roster();
  const StudyPredictions predictions = PredictSamples(view, roster);
  Json samples = Json::array();
  for (const auto& [sample, predicted, nearest, figures] : predictions.samples) {
    samples.push_back({{"sample", sample->name},
                       {"group", sample->group},
                       {"predicted", predicted},
                       {"score", figures.unlike_any() ? NAN : figures.score},
                       {"nearest", nearest},
                       {"distance", figures.distance}});
  }
  return JsonText({{"samples", samples}, {"warnings", predictions.warnings}});
}

std::string SnapshotsJson(const std::vector<std::filesystem::path>& folders) {
  Json list = Json::array();
  for (const auto& folder : folders) {
    std::set<std::string> files;
    std::error_code error;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder, error)) {
      if (entry.is_regular_file(error)) files.insert(entry.path().lexically_relative(folder));
    }
    list.insert(list.begin(), Json{{"date", folder.filename().string()}, {"files", files}});
  }
  return JsonText(list);
}

std::string ErrorJson(const std::string& message) { return JsonText({{"error", message}}); }

HttpResponse NoSuchRoute() {
  return {.status = 404, .body = ErrorJson("there is no such route; docs/http.md lists them")};
}

std::vector<v1::Spectrum> SpectraNumbered(const StudyView& view, const std::vector<double>& numbers) {
  std::set<double> missing(numbers.begin(), numbers.end());
  std::vector<v1::Spectrum> found;
  for (v1::Spectrum& spectrum : view.spectra()) {
    if (missing.erase(static_cast<double>(spectrum.id())) > 0) found.push_back(std::move(spectrum));
  }
  if (!missing.empty()) {
    throw UsageError("study '{}' has no spectrum {}; it may have been measured again or removed, so look again",
                     view.name, *missing.begin());
  }
  return found;
}

}  // namespace peakd
