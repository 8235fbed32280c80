#include "daemon/export/conclusions.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "daemon/science/spectrum/quantile.h"
#include "daemon/study/quality/charts.h"
#include "protocol/counted.h"
#include "protocol/json.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using Entries = std::vector<const Roster::Entry*>;

Entries AcceptedByTime(const Roster& roster) {
  Entries entries;
  for (const Roster::Entry& entry : roster.entries) {
    if (entry.spectrum.state() == v1::STATE_ACCEPTED) entries.push_back(&entry);
  }
  std::ranges::stable_sort(entries, {},
                           [](const Roster::Entry* entry) { return entry->spectrum.acquisition().acquired_ms(); });
  return entries;
}

// The clearest step of the mass scale in time, if it matters. The control charts cannot be asked, since a batch feeds
// them in the order of the names.
std::string MassStep(Entries entries, const v1::QcState& state) {
  constexpr size_t kFewest = 5;  // On either side.
  constexpr double kLeastDeviations = 3;
  std::erase_if(entries, [](const Roster::Entry* entry) {
    return !entry->spectrum.quality().has_mass_offset_ppm() || entry->spectrum.acquisition().acquired_ms() == 0;
  });
  if (entries.size() < 2 * kFewest) return {};
  std::vector<double> offsets(entries.size());
  std::ranges::transform(entries, offsets.begin(),
                         [](const Roster::Entry* entry) { return entry->spectrum.quality().mass_offset_ppm(); });
  std::vector<double> sums(offsets.size());
  std::partial_sum(offsets.begin(), offsets.end(), sums.begin());
  const auto explained = [&, all = static_cast<double>(sums.size())](size_t cut) {
    const auto early = static_cast<double>(cut);
    return std::pow(sums[cut - 1] - sums.back() * early / all, 2) / (early * (all - early));
  };
  size_t cut = kFewest;
  for (size_t other = cut; other + kFewest <= offsets.size(); ++other)
    cut = explained(other) > explained(cut) ? other : cut;
  const std::vector before(offsets.begin(), offsets.begin() + static_cast<ptrdiff_t>(cut));
  const std::vector after(offsets.begin() + static_cast<ptrdiff_t>(cut), offsets.end());
  const double step = Median(after) - Median(before);
  const double scatter = std::max(RobustDeviation(before), RobustDeviation(after));
  if (std::abs(step) <
      std::max(TrifleOfMass(state, entries[cut]->spectrum.tolerance_ppm()), kLeastDeviations * scatter))
    return {};
  return fmt::format("The mass scale {} by about {:.0f} ppm from {} on; check the calibration.",
                     step > 0 ? "rose" : "fell", std::abs(step), entries[cut]->source);
}

// The first of the longest run of spectra with this verdict, since a run points to the instrument.
const Roster::Entry& StartOfLongestRun(const Entries& entries, v1::Verdict verdict) {
  size_t start = 0;
  for (size_t i = 0, run = 0, longest = 0; i < entries.size(); ++i) {
    run = StandingOf(entries[i]->spectrum) == verdict ? run + 1 : 0;
    if (run <= longest) continue;
    longest = run;
    start = i + 1 - run;
  }
  return *entries[start];
}

std::string VerdictsInBrief(const Roster& roster, const Entries& accepted) {
  std::map<v1::Verdict, size_t> counts;
  std::map<std::string, size_t> concerns;
  size_t unused = 0;
  for (const Roster::Entry& entry : roster.entries) {
    const v1::Verdict standing = StandingOf(entry.spectrum);
    if (entry.spectrum.state() != v1::STATE_ACCEPTED) {
      unused += static_cast<size_t>(standing == v1::VERDICT_FAIL);
      continue;
    }
    ++counts[standing];
    if (standing == v1::VERDICT_PASS) continue;
    std::string concern = EnumWord(v1::Concern_descriptor(), entry.spectrum.concern());
    std::ranges::replace(concern, '-', ' ');
    ++concerns[concern.empty() ? "past a limit" : concern];
  }
  if (accepted.empty()) return "QC: no spectrum could be judged.";
  if (concerns.empty())
    return fmt::format("QC: all accepted spectra pass{}.",
                       unused == 0 ? "" : ", but " + Counted(unused, "other") + " could not be used");
  const v1::Verdict worst = counts.rbegin()->first;
  std::vector<std::string> reasons;
  reasons.reserve(concerns.size());
  for (const auto& [concern, count] : concerns) reasons.push_back(fmt::format("{}: {}", concern, count));
  return fmt::format("QC: of the accepted spectra, {}, {} and {} ({}). Look first at {}.",
                     Counted(counts[v1::VERDICT_PASS], "passes", "pass"),
                     Counted(counts[v1::VERDICT_WARN], "is doubtful", "are doubtful"),
                     Counted(counts[v1::VERDICT_FAIL], "fails", "fail"), fmt::join(reasons, ", "),
                     StartOfLongestRun(accepted, worst).source);
}

}  // namespace

v1::Verdict StandingOf(const v1::Spectrum& spectrum) {
  if (spectrum.fault() == v1::FAULT_PASSED_OVER) return v1::VERDICT_UNSPECIFIED;
  return spectrum.state() == v1::STATE_ACCEPTED ? std::max(spectrum.verdict(), v1::VERDICT_PASS) : v1::VERDICT_FAIL;
}

const std::string& StandingReason(const v1::Spectrum& spectrum) {
  return spectrum.state() == v1::STATE_ACCEPTED ? spectrum.verdict_reason() : spectrum.reason();
}

std::vector<std::string> QualityInBrief(const StudyView& study, const Roster& roster) {
  const Entries accepted = AcceptedByTime(roster);
  std::vector lines = {VerdictsInBrief(roster, accepted)};
  if (std::string step = MassStep(accepted, study.state->record.qc()); !step.empty()) lines.push_back(std::move(step));
  const auto lacks = [](const Roster::Sample& sample) { return sample.lacking > 0; };
  if (const auto first = std::ranges::find_if(roster.samples, lacks); first != roster.samples.end())
    lines.push_back(fmt::format("{} too few good spectra, such as {}; see remeasure.tsv.",
                                Counted(std::ranges::count_if(roster.samples, lacks), "sample has", "samples have"),
                                Printable(first->name)));
  return lines;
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
