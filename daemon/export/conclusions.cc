#include "daemon/export/conclusions.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "protocol/counted.h"
#include "protocol/json.h"

namespace peakd {

v1::Verdict StandingOf(const v1::Spectrum& spectrum) {
  if (spectrum.fault() == v1::FAULT_PASSED_OVER) return v1::VERDICT_UNSPECIFIED;
  return spectrum.state() == v1::STATE_ACCEPTED ? std::max(spectrum.verdict(), v1::VERDICT_PASS) : v1::VERDICT_FAIL;
}

const std::string& StandingReason(const v1::Spectrum& spectrum) {
  return spectrum.state() == v1::STATE_ACCEPTED ? spectrum.verdict_reason() : spectrum.reason();
}

std::string QualityInBrief(const Roster& roster) {
  std::map<v1::Verdict, size_t> counts;
  std::map<std::string, size_t> concerns;
  const Roster::Entry* worst = nullptr;
  for (const Roster::Entry& entry : roster.entries) {
    const v1::Spectrum& spectrum = entry.spectrum;
    if (spectrum.state() != v1::STATE_ACCEPTED) continue;
    ++counts[StandingOf(spectrum)];
    if (StandingOf(spectrum) == v1::VERDICT_PASS) continue;
    std::string concern = EnumWord(v1::Concern_descriptor(), spectrum.concern());
    std::ranges::replace(concern, '-', ' ');
    ++concerns[concern.empty() ? "past a limit" : concern];
    if (worst == nullptr || spectrum.verdict() > worst->spectrum.verdict()) worst = &entry;
  }
  if (worst == nullptr) return counts.empty() ? "QC: no spectrum could be judged." : "QC: all accepted spectra pass.";
  std::vector<std::string> reasons;
  reasons.reserve(concerns.size());
  for (const auto& [concern, count] : concerns) reasons.push_back(fmt::format("{}: {}", concern, count));
  return fmt::format("QC: of the accepted spectra, {}, {} and {} ({}). Look first at {}.",
                     Counted(counts[v1::VERDICT_PASS], "passes", "pass"),
                     Counted(counts[v1::VERDICT_WARN], "has a warning", "have a warning"),
                     Counted(counts[v1::VERDICT_FAIL], "fails", "fail"), fmt::join(reasons, ", "), worst->source);
}

std::vector<std::string> ReadingWarnings(const Roster& roster) {
  std::map<std::string_view, std::vector<std::string_view>> sources;
  for (const Roster::Entry& entry : roster.entries) {
    for (const std::string& warning : entry.spectrum.acquisition().warnings()) sources[warning].push_back(entry.source);
  }
  std::vector<std::string> warnings;
  warnings.reserve(sources.size());
  for (const auto& [warning, files] : sources)
    warnings.push_back(fmt::format("{}{}: {}", files[0],
                                   files.size() > 1 ? " and " + Counted(files.size() - 1, "other") : "", warning));
  return warnings;
}

}  // namespace peakd
