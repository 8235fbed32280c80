#include "daemon/settings/run_rules.h"

#include <algorithm>

#include "daemon/science/lcms/peptide.h"
#include "daemon/settings/catalogue.h"
#include "daemon/settings/settings.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr Modification kCarbamidomethyl = {'C', 57.021464};
constexpr Modification kOxidation = {'M', 15.994915};
// The cleavable reagent, whose heavy form has nine 13C.
constexpr Modification kIcatLight = {'C', 227.126991};
constexpr Modification kIcatHeavy = {'C', 9.030194};

std::optional<double> InSeconds(std::optional<setting::Duration> time) {
  return time ? std::optional(std::chrono::duration<double>(*time).count()) : std::nullopt;
}

std::vector<Modification> ReadLabel(SettingsReader& settings) {
  const std::vector<std::string>& values = settings.Get(setting::kLabel);
  const std::string name = values.size() == 1 ? Lower(values[0]) : "";
  if (name == "icat") return {kIcatHeavy};
  if (name == "silac") return {{'K', 8.014199}, {'R', 10.008269}};
  std::vector<Modification> heavy = ReadModifications(settings, setting::kLabel);
  if (std::ranges::any_of(heavy, [](const Modification& site) { return site.shift < 2; }))
    settings.Fault(setting::kLabel, "has a shift under 2 Da, which cannot be told from an isotope");
  return heavy;
}

}  // namespace

std::vector<Modification> ReadModifications(SettingsReader& settings, const SettingInfo& setting,
                                            std::vector<Modification> usual) {
  const std::vector<std::string>& values = settings.Values(setting);
  if (values.size() == 1 && !IsOneValue(values))
    return Lower(values[0]) == "auto" ? std::move(usual) : std::vector<Modification>();
  std::vector<Modification> modifications;
  for (const std::string& text : values) {
    const auto shift = text.find_first_of("+-") == 1 ? ParseNumber(text.substr(1)) : std::nullopt;
    if (shift && text[0] >= 'A' && text[0] <= 'Z') {
      modifications.push_back({text[0], *shift});
    } else {
      settings.Fault(setting, &setting == &setting::kLabel
                                  ? "is not icat, silac, or a list of residues with their shifts, such as [K+6.02013]"
                                  : "is not a list of residues with their shifts, such as [C+57.02146, M+15.99491]");
    }
  }
  return modifications;
}

RunRules ReadRunRules(SettingsReader& settings) {
  RunRules rules{.results = settings.Get(setting::kIdentifyResults).value_or(""),
                 .code_page = settings.Get(setting::kInputEncoding).value_or(""),
                 .fdr = settings.Get(setting::kIdentifyFdr),
                 .reference = settings.Get(setting::kRetentionReference).value_or("")};
  rules.link = {.model = settings.Get(setting::kRetentionAlignment),
                .time_tolerance_s = InSeconds(settings.Get(setting::kMatrixRetentionTolerance)),
                .transfer = settings.Get(setting::kTransferMethod),
                .transfer_fdr = settings.Get(setting::kTransferFdr),
                .support = settings.Get(setting::kTransferSupport),
                .transfer_mz_tolerance = settings.Get(setting::kTransferTolerance),
                .transfer_time_tolerance_s = InSeconds(settings.Get(setting::kTransferRetentionTolerance))};
  Label& label = rules.link.label;
  label.heavy = ReadLabel(settings);
  const bool icat = label.heavy.size() == 1 && label.heavy[0].residue == 'C' &&
                    std::abs(label.heavy[0].shift - kIcatHeavy.shift) < 0.01;
  label.fixed = ReadModifications(settings, setting::kIdentifyFixed, {icat ? kIcatLight : kCarbamidomethyl});
  rules.search = {.fasta = settings.Get(setting::kIdentifyFasta).value_or(""),
                  .engine = settings.Get(setting::kIdentifyEngine),
                  .precursor_tolerance = settings.Get(setting::kIdentifyTolerance),
                  .fragment_tolerance = settings.Get(setting::kIdentifyFragmentTolerance),
                  .missed_cleavages = settings.Get(setting::kIdentifyMissedCleavages),
                  .fixed = label.fixed,
                  .variable = ReadModifications(settings, setting::kIdentifyVariable, {kOxidation}),
                  .threads = settings.Get(setting::kIdentifyThreads),
                  .timeout = settings.Get(setting::kIdentifyTimeout)};
  rules.search.variable.insert(rules.search.variable.end(), label.heavy.begin(), label.heavy.end());
  return rules;
}

}  // namespace peakd
