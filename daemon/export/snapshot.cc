#include "daemon/export/snapshot.h"

#include <algorithm>
#include <deque>
#include <future>

#include "daemon/export/mzqc.h"
#include "daemon/export/other_formats.h"
#include "daemon/export/overview.h"
#include "daemon/export/roster_tables.h"
#include "daemon/export/run_tables.h"
#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/settings/settings.h"
#include "daemon/study/matrix.h"
#include "daemon/study/predictions.h"
#include "protocol/json.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"
#include "protocol/tsv.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

void WriteFeatures(const Matrix& matrix, OutputFile& file) {
  TsvRows rows;
  rows.Texts({"feature", "mz", "charge", "rt", "samples", "peptide", "protein"});
  if (matrix.links() != nullptr) rows.Texts({"sequence", "label", "identified", "transferred"});
  rows.EndRow();
  const LinkedRuns::Column unidentified;
  for (const auto& [feature, samples, linked] : matrix.columns()) {
    const LinkedRuns::Column& column = linked != nullptr ? *linked : unidentified;
    rows.Text(FeatureName(feature)).Mz(feature.key.mz).Integer(feature.key.charge).Number(feature.key.retention_s);
    rows.Integer(samples).Texts({column.peptide.Text(), LeadingProtein(column)});
    if (matrix.links() != nullptr) {
      rows.Texts({column.peptide.sequence, SideWord(column.side)});
      for (const auto evidence : {LinkedRuns::Evidence::kIdentified, LinkedRuns::Evidence::kTransferred})
        rows.Integer(std::ranges::count(column.cells, evidence, &LinkedRuns::Cell::evidence));
    }
    rows.EndRow();
  }
  file.Write(rows.Take());
}

void WritePredictions(std::span<const SamplePrediction> predictions, OutputFile& file) {
  TsvRows rows;
  rows.Texts({"sample", "group", "predicted", "score", "nearest", "distance"}).EndRow();
  for (const auto& [sample, predicted, nearest, figures] : predictions) {
    rows.Texts({sample->name, sample->group, predicted}).Number(figures.unlike_any() ? NAN : figures.score, 4);
    rows.Text(nearest).Number(figures.distance, 4).EndRow();
  }
  file.Write(rows.Take());
}

// One sample in each of the matrices.
struct SampleLines {
  Matrix::Rows rows;
  std::string intensity;
  std::string normalised;
  std::string counts;
  std::string presence;
};

std::vector<SampleLines> MakeLines(const Matrix& matrix, std::span<const Roster::Sample* const> samples, int presence) {
  std::vector<SampleLines> all;
  TsvRows rows;
  for (const Roster::Sample* sample : samples) {
    SampleLines& lines = all.emplace_back(SampleLines{matrix.Row(*sample)});
    const auto line = [&](const auto& add_cell) {
      rows.Text(sample->name);
      for (size_t i = 0; i < matrix.columns().size(); ++i) add_cell(i);
      rows.EndRow();
      return rows.Take();
    };
    const auto means = [&](const SampleRow& row) {
      return line([&](size_t i) { rows.Single(static_cast<float>(row.MeanIntensity(i))); });
    };
    lines.intensity = means(lines.rows.intensity);
    lines.normalised = means(lines.rows.normalised);
    lines.counts = line([&](size_t i) { rows.Integer(lines.rows.intensity.Count(i)); });
    lines.presence = line([&](size_t i) { rows.Integer(lines.rows.intensity.Count(i) >= presence ? 1 : 0); });
  }
  return all;
}

void WriteMatrices(const StudyView& study, const Matrix& matrix, const fs::path& folder, v1::Manifest& manifest) {
  OutputFile intensity(folder / "intensity.tsv");
  OutputFile normalised(folder / "normalised.tsv");
  OutputFile counts(folder / "counts.tsv");
  OutputFile presence(folder / "presence.tsv");
  OtherFormats others(study, matrix, folder);
  TsvRows rows;
  rows.Text("sample");
  for (const Matrix::Column& column : matrix.columns()) rows.Text(FeatureName(column.feature));
  rows.EndRow();
  const std::string headings = rows.Take();
  for (OutputFile* file : {&intensity, &normalised, &counts, &presence}) file->Write(headings);
  // Rows are made ahead, a few to a thread so that starting one is worth it, and written in order.
  const auto samples = std::span(matrix.samples());
  const size_t per_thread = std::max<size_t>(100000 / (matrix.columns().size() + 1), 1);
  std::deque<std::future<std::vector<SampleLines>>> ahead;
  for (size_t started = 0, written = 0; written < samples.size(); ahead.pop_front()) {
    for (; started < samples.size() && ahead.size() < study.threads; started += per_thread) {
      ahead.push_back(
          std::async(study.threads > 1 ? std::launch::async : std::launch::deferred, MakeLines, std::cref(matrix),
                     samples.subspan(started, std::min(per_thread, samples.size() - started)), study.rules.presence));
    }
    for (const SampleLines& lines : ahead.front().get()) {
      others.Add(*samples[written++], lines.rows.intensity);
      intensity.Write(lines.intensity);
      normalised.Write(lines.normalised);
      counts.Write(lines.counts);
      presence.Write(lines.presence);
    }
  }
  for (OutputFile* file : {&intensity, &normalised, &counts, &presence}) *manifest.add_files() = file->Close();
  others.Close(manifest);
}

v1::Manifest DescribeStudy(const StudyView& study, const Roster& roster) {
  v1::Manifest manifest;
  manifest.set_study(study.name);
  manifest.set_last_event(study.last_event);
  manifest.set_kind(study.edition.membership().kind);
  manifest.set_frozen(study.FixedFeatures() != nullptr);
  manifest.set_spectra(roster.entries.size());
  manifest.mutable_warnings()->Add(roster.warnings.begin(), roster.warnings.end());
  *manifest.mutable_settings() = study.AllSettings();
  return manifest;
}

}  // namespace

v1::Manifest WriteSnapshot(const StudyView& study, const fs::path& folder) {
  return WriteSnapshot(study, DrawUpRoster(study), folder);
}

v1::Manifest WriteSnapshot(const StudyView& study, const Roster& roster, const fs::path& folder) {
  v1::Manifest manifest = DescribeStudy(study, roster);
  const auto write = [&](std::string_view name, const auto& fill) {
    OutputFile file(folder / name);
    fill(file);
    *manifest.add_files() = file.Close();
  };

  OutputFile strays(folder / "unassigned.tsv");
  TsvRows rows;
  rows.Texts({"source", "sample", "mz", "intensity"}).EndRow();
  strays.Write(rows.Take());
  const Matrix matrix(study, roster, [&](const Roster::Entry& entry, double mz, float intensity) {
    rows.Texts({entry.source, entry.sample}).Mz(mz).Single(intensity).EndRow();
    strays.Write(rows.Take());
  });
  if (matrix.tolerance().value > 0) manifest.set_tolerance(ToleranceText(matrix.tolerance()));
  manifest.mutable_warnings()->Add(matrix.warnings().begin(), matrix.warnings().end());
  manifest.set_samples(matrix.samples().size());
  manifest.set_features(matrix.columns().size());

  write("features.tsv", [&](OutputFile& file) { WriteFeatures(matrix, file); });
  write("samples.tsv", [&](OutputFile& file) { WriteSamples(study, roster, file); });
  write("spectra.tsv", [&](OutputFile& file) { WriteSpectra(roster, matrix.alignments(), file); });
  WriteMatrices(study, matrix, folder, manifest);
  if (matrix.links() != nullptr) WriteRunTables(matrix, roster, folder, manifest);
  *manifest.add_files() = strays.Close();
  write("calibrants.tsv", [&](OutputFile& file) { WriteCalibrants(roster, file); });
  write("quality.tsv", [&](OutputFile& file) { WriteQualityReport(roster, file); });
  const StudyPredictions predictions = PredictSamples(study, roster);
  manifest.mutable_warnings()->Add(predictions.warnings.begin(), predictions.warnings.end());
  if (!predictions.samples.empty())
    write("predictions.tsv", [&](OutputFile& file) { WritePredictions(predictions.samples, file); });
  write("remeasure.tsv", [&](OutputFile& file) { WriteRemeasure(roster, file); });
  if (std::ranges::any_of(roster.entries, [](const Roster::Entry& entry) { return entry.spectrum.has_quality(); })) {
    write("quality.mzQC", [&](OutputFile& file) { WriteMzqc(roster, file); });
  }
  if (study.rules.formats.contains("mzml"))
    write("peaks.mzML", [&](OutputFile& file) { WritePeakLists(study, roster, file); });
  write("overview.html", [&](OutputFile& file) { file.Write(Overview(study, roster, manifest)); });
  WriteManifest(manifest, folder);
  return manifest;
}

void WriteManifest(v1::Manifest& manifest, const fs::path& folder) {
  manifest.set_version(PEAKD_VERSION);
  manifest.set_format_version(kSnapshotFormatVersion);
  manifest.set_created(IsoTime(NowMs()));
  OutputFile index(folder / kManifestName);
  index.Write(ToJson(manifest, true) + "\n");
  index.Close();
}

}  // namespace peakd
