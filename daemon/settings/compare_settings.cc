#include "daemon/settings/compare_settings.h"

#include <algorithm>

#include "daemon/settings/catalogue.h"
#include "daemon/settings/run_rules.h"
#include "daemon/settings/setting.h"
#include "protocol/assignments.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {

CompareSettings ReadCompareSettings(SettingsReader& settings) {
  CompareSettings compare{
      .options = {.block = settings.Get(setting::kCompareBlock).value_or(""),
                  .min_detections = settings.Get(setting::kCompareMinDetections),
                  .matrix = std::string(settings.Get(setting::kCompareMatrix)),
                  .permutations = static_cast<size_t>(settings.Get(setting::kComparePermutations)),
                  .seed = static_cast<uint64_t>(settings.Get(setting::kCompareSeed)),
                  .logarithm = settings.Get(setting::kCompareLogarithm),
                  .cluster_features = static_cast<size_t>(settings.Get(setting::kCompareClusterFeatures)),
                  .peptide_error = settings.Get(setting::kComparePeptideError),
                  .fasta = settings.Get(setting::kIdentifyFasta).value_or(""),
                  .naming_p = settings.Get(setting::kIdentifyP),
                  .naming_tolerance = settings.Get(setting::kIdentifyTolerance),
                  .digest = {settings.Get(setting::kIdentifyMissedCleavages),
                             ReadModifications(settings, setting::kIdentifyFixed),
                             ReadModifications(settings, setting::kIdentifyVariable)}}};
  // Masses are matched by their residues alone.
  for (auto* sites : {&compare.options.digest.fixed, &compare.options.digest.variable})
    std::erase_if(*sites, [](const Modification& site) { return site.residue == kAminoTerminus; });
  for (const std::string& pair : settings.Get(setting::kComparePairs)) {
    const size_t colon = pair.find(':');
    if (pair.size() > 1 && colon == pair.size() - 1) {
      compare.pairs.emplace_back().set_column(Printable(pair.substr(0, colon)));
      continue;
    }
    try {
      compare.pairs.push_back(
          ParseGroups(pair.substr(colon + 1), colon == std::string::npos ? "" : pair.substr(0, colon)));
    } catch (const UsageError&) {
      settings.Fault(setting::kComparePairs, R"(is not a list of pairs, such as ["case,control", "sex:f,m", "dose:"])");
    }
  }
  for (const SettingInfo* info : SettingCatalogue()) {
    if (info->key.starts_with("compare.") || info->key.starts_with("identify."))
      compare.recorded[std::string(info->key)] = settings.Values(*info);
  }
  return compare;
}

std::vector<std::string> GroupsIn(const v1::Compare& request) {
  if (request.group_a().empty() && request.group_b().empty() && request.further_groups().empty()) return {};
  std::vector<std::string> groups = {request.group_a(), request.group_b()};
  groups.insert(groups.end(), request.further_groups().begin(), request.further_groups().end());
  return groups;
}

CompareOptions OptionsFor(const CompareSettings& settings, const v1::Compare& request) {
  CompareOptions options = settings.options;
  options.groups = GroupsIn(request);
  if (!request.block().empty()) options.block = Lower(request.block()) == "none" ? "" : request.block();
  if (!request.column().empty()) options.column = request.column();
  if (!request.matrix().empty()) options.matrix = request.matrix();
  if (std::ranges::count(setting::kCompareMatrix.allowed.words, options.matrix) == 0)
    throw UsageError("there is no matrix '{}'; choose normalised, intensity, counts or presence",
                     Printable(options.matrix));
  return options;
}

}  // namespace peakd
