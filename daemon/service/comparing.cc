#include "daemon/service/comparing.h"

#include "daemon/export/comparison_files.h"
#include "daemon/pipeline/run_rules.h"
#include "daemon/service/commands.h"
#include "daemon/service/snapshot_reader.h"
#include "protocol/assignments.h"
#include "protocol/console.h"
#include "protocol/limits.h"
#include "protocol/staged_folder.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/fasta.h"
#include "watchers/formats/input_file.h"

namespace peakd {
namespace {

const std::initializer_list<std::string_view> kMatrices = {"intensity", "counts", "presence"};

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

CompareSettings ReadCompareSettings(SettingsReader& settings) {
  CompareSettings compare{
      .options = {
          .matrix = std::string(kMatrices.begin()[settings.Choice("compare.matrix", kMatrices)]),
          .permutations = static_cast<size_t>(settings.Integer("compare.permutations", 1, 100000).value_or(1)),
          .seed = static_cast<uint64_t>(settings.Integer("compare.seed", 0, INT32_MAX).value_or(1)),
          .logarithm = settings.Flag("compare.logarithm"),
          .cluster_features = static_cast<size_t>(settings.Integer("compare.cluster_features", 1, 20000).value_or(1)),
          .peptide_error = settings.Number("compare.peptide_error", 0.001, 0.5).value_or(0.15),
          .fasta = settings.Text("identify.fasta").value_or(""),
          .naming_p = settings.Number("identify.p", 0, 1).value_or(1),
          .naming_tolerance = settings.MzTolerance("identify.tolerance"),
          .digest = {settings.Integer("identify.missed_cleavages", 0, 5).value_or(0),
                     ReadModifications(settings, "identify.fixed"), ReadModifications(settings, "identify.variable")}}};
  for (const std::string& pair : settings.List("compare.pairs")) {
    const size_t colon = pair.find(':');
    try {
      compare.pairs.push_back(
          ParseGroups(pair.substr(colon + 1), colon == std::string::npos ? "" : pair.substr(0, colon)));
    } catch (const UsageError&) {
      settings.Fault("compare.pairs", R"(is not a list of pairs, such as ["case,control", "sex:f,m"])");
    }
  }
  for (const SettingInfo& info : SettingCatalogue()) {
    if (info.key.starts_with("compare.") || info.key.starts_with("identify."))
      compare.recorded[std::string(info.key)] = settings.List(info.key);
  }
  return compare;
}

CompareOptions OptionsFor(const CompareSettings& settings, const v1::Compare& request) {
  CompareOptions options = settings.options;
  options.group_a = request.group_a();
  options.group_b = request.group_b();
  if (!request.column().empty()) options.column = request.column();
  if (!request.matrix().empty()) options.matrix = request.matrix();
  if (std::ranges::count(kMatrices, options.matrix) == 0)
    throw UsageError("there is no matrix '{}'; choose intensity, counts or presence", Printable(options.matrix));
  return options;
}

v1::Manifest CompareSnapshot(const std::filesystem::path& snapshot, const CompareSettings& settings,
                             const v1::Compare& request, const std::filesystem::path& folder) {
  const CompareOptions options = OptionsFor(settings, request);
  const StudyTables tables = ReadSnapshot(snapshot, options.matrix);
  v1::Manifest manifest;
  *manifest.mutable_settings() = ToList(Overlay(settings.recorded, {{"groups", {options.group_a, options.group_b}},
                                                                    {"by", {options.column}},
                                                                    {"compare.matrix", {options.matrix}}}));
  return WriteComparison(tables, options,
                         CompareGroups(tables, options, ReadProteins(HasPeptides(tables) ? "" : options.fasta)),
                         manifest, folder);
}

int Compare(const ConfigSources& sources, const std::string& snapshot, const v1::Compare& request,
            const std::string& out) {
  const Configuration config = RequireConfiguration(sources);
  if (std::filesystem::exists(std::filesystem::path(out) / "features.tsv"))
    throw UsageError("{} is a snapshot, which the comparison would replace; name another folder", Printable(out));
  StagedFolder staged(out, std::string(kManifestName));
  const v1::Manifest manifest = CompareSnapshot(snapshot, config.defaults.compare, request, staged.path());
  staged.Publish(false);
  for (const std::string& warning : manifest.warnings()) PrintMessage("warning: " + warning);
  PrintMessage(fmt::format("{} features compared in {} samples; open {}/report.html", manifest.features(),
                           manifest.samples(), Printable(out)));
  return 0;
}

}  // namespace peakd
