#include "daemon/export/comparison/comparing.h"

#include "daemon/export/comparison/comparison.h"
#include "daemon/export/comparison/comparison_files.h"
#include "daemon/export/comparison/snapshot_reader.h"
#include "daemon/export/snapshot.h"
#include "daemon/science/stats/protein_search.h"
#include "daemon/settings/settings.h"
#include "protocol/assignments.h"
#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/limits.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/input_file.h"
#include "watchers/tables/fasta.h"

namespace peakd {
namespace {

std::vector<Protein> ReadProteins(const std::string& path) {
  std::vector<Protein> proteins;
  try {
    if (path.empty()) return proteins;
    ParseFasta(DecodeText(ReadFile(path, limits::kTextBytes)).text,
               [&](std::string name, std::string description, std::string sequence) {
                 proteins.push_back({std::move(name), std::move(description), std::move(sequence)});
               });
  } catch (const InputError& error) {
    throw UsageError("identify.fasta: {}: {}", Printable(path), error.what());
  }
  return proteins;
}

}  // namespace

v1::Manifest CompareSnapshot(const std::filesystem::path& snapshot, const CompareSettings& settings,
                             const v1::Compare& request, const std::filesystem::path& folder) {
  CompareOptions options = OptionsFor(settings, request);
  const bool falls_back = options.matrix == "normalised" && request.matrix().empty() &&
                          !std::filesystem::exists(snapshot / "normalised.tsv");
  if (falls_back) options.matrix = "intensity";
  StudyTables tables = ReadSnapshot(snapshot, options.matrix);
  if (falls_back)
    tables.warnings.emplace_back("the snapshot has no normalised.tsv, so its intensities are compared as they are");
  const Comparison comparison = CompareGroups(tables, options, ReadProteins(HasPeptides(tables) ? "" : options.fasta));
  Settings chosen = {
      {"groups", comparison.design.groups}, {"by", {options.column}}, {"compare.matrix", {options.matrix}}};
  chosen["compare.block"].assign(options.block.empty() ? 0 : 1, options.block);
  v1::Manifest manifest;
  *manifest.mutable_settings() = ToList(Overlay(settings.recorded, chosen));
  return WriteComparison(tables, options, comparison, manifest, folder);
}

v1::Manifest CompareView(StudyView view, const CompareSettings& settings, const v1::Compare& request,
                         const std::filesystem::path& folder) {
  view.rules.formats.clear();
  // By way of a snapshot, so that the result is the same as from one.
  const StagedFolder snapshot(folder / "snapshot", std::string(kManifestName));
  WriteSnapshot(view, snapshot.path());
  return CompareSnapshot(snapshot.path(), settings, request, folder);
}

}  // namespace peakd
