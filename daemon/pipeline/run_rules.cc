#include "daemon/pipeline/run_rules.h"

#include "protocol/text.h"

namespace peakd {
namespace {

constexpr Modification kCarbamidomethyl = {'C', 57.021464};
constexpr Modification kOxidation = {'M', 15.994915};
// The cleavable reagent, whose heavy form has nine 13C.
constexpr Modification kIcatLight = {'C', 227.126991};
constexpr Modification kIcatHeavy = {'C', 9.030194};

std::optional<double> Seconds(SettingsReader& settings, std::string_view key) {
  return settings.Text(key) ? std::optional(std::chrono::duration<double>(settings.Duration(key)).count())
                            : std::nullopt;
}

std::vector<Modification> ReadLabel(SettingsReader& settings) {
  const std::vector<std::string>& values = settings.List("label");
  const std::string name = values.size() == 1 ? Lower(values[0]) : "";
  if (name == "icat") return {kIcatHeavy};
  if (name == "silac") return {{'K', 8.014199}, {'R', 10.008269}};
  std::vector<Modification> heavy = ReadModifications(settings, "label");
  if (std::ranges::any_of(heavy, [](const Modification& site) { return site.shift < 2; }))
    settings.Fault("label", "has a shift under 2 Da, which cannot be told from an isotope");
  return heavy;
}

}  // namespace

std::vector<Modification> ReadModifications(SettingsReader& settings, std::string_view key,
                                            std::vector<Modification> usual) {
  const std::vector<std::string>& values = settings.List(key);
  if (values.size() == 1 && !IsOneValue(values))
    return Lower(values[0]) == "auto" ? std::move(usual) : std::vector<Modification>();
  std::vector<Modification> modifications;
  for (const std::string& text : values) {
    const auto shift = text.find_first_of("+-") == 1 ? ParseNumber(text.substr(1)) : std::nullopt;
    if (shift && text[0] >= 'A' && text[0] <= 'Z') {
      modifications.push_back({text[0], *shift});
    } else {
      settings.Fault(key, key == "label"
                              ? "is not icat, silac, or a list of residues with their shifts, such as [K+6.02013]"
                              : "is not a list of residues with their shifts, such as [C+57.02146, M+15.99491]");
    }
  }
  return modifications;
}

RunRules ReadRunRules(SettingsReader& settings) {
  RunRules rules{.results = settings.Text("identify.results").value_or(""),
                 .code_page = settings.Text("input.encoding").value_or(""),
                 .fdr = settings.Number("identify.fdr", 0, 0.2).value_or(0),
                 .reference = settings.Text("retention.reference").value_or("")};
  rules.link = {.model = settings.Choose<LinkOptions::Model>("retention.alignment", {"curve", "line", "none"}),
                .time_tolerance_s = Seconds(settings, "matrix.retention_tolerance"),
                .transfer = settings.Choose<LinkOptions::Transfer>("transfer.method", {"decoy", "published", "none"}),
                .transfer_fdr = settings.Number("transfer.fdr", 0, 1).value_or(0),
                .support = settings.Number("transfer.support", 0.5, 1).value_or(1),
                .transfer_mz_tolerance = settings.MzTolerance("transfer.tolerance"),
                .transfer_time_tolerance_s = Seconds(settings, "transfer.retention_tolerance")};
  Label& label = rules.link.label;
  label.heavy = ReadLabel(settings);
  const bool icat = label.heavy.size() == 1 && label.heavy[0].residue == 'C' &&
                    std::abs(label.heavy[0].shift - kIcatHeavy.shift) < 0.01;
  label.fixed = ReadModifications(settings, "identify.fixed", {icat ? kIcatLight : kCarbamidomethyl});
  rules.search = {.fasta = settings.Text("identify.fasta").value_or(""),
                  .engine = settings.Choose<SearchOptions::Engine>("identify.engine", {"auto", "comet", "tandem"}),
                  .precursor_tolerance = settings.MzTolerance("identify.tolerance"),
                  .fragment_tolerance =
                      settings.MzTolerance("identify.fragment_tolerance").value_or(rules.search.fragment_tolerance),
                  .missed_cleavages = settings.Integer("identify.missed_cleavages", 0, 5).value_or(0),
                  .fixed = label.fixed,
                  .variable = ReadModifications(settings, "identify.variable", {kOxidation}),
                  .threads = settings.Integer("identify.threads", 1, 128).value_or(1),
                  .timeout = settings.Duration("identify.timeout")};
  rules.search.variable.insert(rules.search.variable.end(), label.heavy.begin(), label.heavy.end());
  return rules;
}

}  // namespace peakd
