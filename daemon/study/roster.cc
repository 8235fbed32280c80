#include "daemon/study/roster.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "daemon/science/profile/ruined_replicates.h"
#include "daemon/study/spellings.h"
#include "protocol/text.h"

namespace peakd {
namespace {

void Reject(v1::Spectrum& spectrum, v1::Fault fault, const std::string& reason) {
  if (spectrum.state() != v1::STATE_ACCEPTED) return;
  spectrum.set_state(v1::STATE_REJECTED);
  spectrum.set_fault(fault);
  spectrum.set_reason(reason);
}

void Warn(Roster& roster, const std::set<std::string>& names, std::string_view what) {
  if (!names.empty())
    roster.warnings.push_back(fmt::format("{} {}; the first is '{}'", names.size(), what, *names.begin()));
}

void NameSources(Roster& roster) {
  auto& entries = roster.entries;
  const auto key = [](const Roster::Entry& e) {
    return std::tie(e.spectrum.acquisition().source(), e.spectrum.acquisition().origin());
  };
  std::ranges::sort(entries, {}, key);
  std::set<std::string> shared;
  for (size_t i = 1; i < entries.size(); ++i) {
    if (std::get<0>(key(entries[i])) == std::get<0>(key(entries[i - 1]))) shared.insert(std::get<0>(key(entries[i])));
  }
  for (Roster::Entry& entry : entries) {
    const auto& [source, origin] = key(entry);
    entry.source = shared.contains(source) ? origin : source;
  }
  Warn(roster, shared,
       "source name(s) belong to several different acquisitions, which are listed by their full origin");
}

// Two files that merely share a name are not replicates.
void PartNamesakes(Roster& roster, std::vector<SampleAssignment>& assignments) {
  std::map<std::string, int> uses;
  for (size_t i = 0; i < assignments.size(); ++i) {
    if (roster.entries[i].spectrum.state() != v1::STATE_FAILED) ++uses[assignments[i].sample];
  }
  std::set<std::string> shared;
  for (size_t i = 0; i < assignments.size(); ++i) {
    if (!assignments[i].StandsAlone(roster.entries[i].spectrum.acquisition()) || uses[assignments[i].sample] < 2)
      continue;
    shared.insert(assignments[i].sample);
    assignments[i].sample = roster.entries[i].source;
  }
  Warn(roster, shared,
       "sample name(s) would be shared by unrelated files, which are named by their source; a sample sheet can join "
       "them");
}

// Replicates may differ in a column such as the spot, so a sample lists each value once.
void Merge(std::string& merged, const std::string& value) {
  if (value.empty() || ("; " + merged + "; ").find("; " + value + "; ") != std::string::npos) return;
  merged += merged.empty() ? value : "; " + value;
}

void RejectRuined(Roster& roster, const Roster::Sample& sample) {
  const auto yield_of = [](const v1::Spectrum& spectrum) {
    return Yield{static_cast<double>(spectrum.quality().peaks()), spectrum.quality().base_peak_intensity()};
  };
  std::vector<Yield> yields;
  for (const size_t i : sample.entries) {
    if (roster.entries[i].spectrum.state() == v1::STATE_ACCEPTED)
      yields.push_back(yield_of(roster.entries[i].spectrum));
  }
  if (yields.size() < 2) return;
  const Yield good = GoodYield(yields);
  for (const size_t i : sample.entries) {
    v1::Spectrum& spectrum = roster.entries[i].spectrum;
    const Yield own = yield_of(spectrum);
    if (spectrum.restored() || !IsRuined(own, good)) continue;
    Reject(
        spectrum, v1::FAULT_REPLICATES,
        fmt::format(
            "it is a ruined replicate, with {} peak(s) and a tallest of {:.5g}, where a good one of its sample has {} "
            "and {:.5g}; replicates.drop_ruined=false keeps it, or in a daemon peakctl restore",
            own.peaks, own.tallest, good.peaks, good.tallest));
  }
}

void ApplyReplicateRules(Roster& roster, Roster::Sample& sample, const TableRules& rules) {
  std::ranges::stable_sort(sample.entries, {},
                           [&](size_t i) { return roster.entries[i].spectrum.acquisition().acquired_ms(); });
  if (rules.drop_ruined) RejectRuined(roster, sample);
  const auto accepted = [&](size_t i) { return roster.entries[i].spectrum.state() == v1::STATE_ACCEPTED; };
  sample.usable = static_cast<int>(std::ranges::count_if(sample.entries, accepted));
  for (const size_t i : sample.entries) {
    v1::Spectrum& spectrum = roster.entries[i].spectrum;
    if (spectrum.verdict() == v1::VERDICT_FAIL) Merge(sample.bad_spots, spectrum.acquisition().spot());
    sample.good += static_cast<int>(accepted(i) && spectrum.verdict() != v1::VERDICT_FAIL);
    if (sample.usable < rules.min_replicates) {
      Reject(spectrum, v1::FAULT_REPLICATES,
             fmt::format("its sample has {} usable spectra and replicates.min is {}; measure it again", sample.usable,
                         rules.min_replicates));
    } else if (rules.max_replicates && std::ssize(sample.replicates) >= *rules.max_replicates) {
      Reject(spectrum, v1::FAULT_REPLICATES,
             fmt::format("its sample has {} earlier spectra already (replicates.max)", *rules.max_replicates));
    } else if (accepted(i)) {
      sample.replicates.push_back(i);
    }
  }
  const bool wanted = std::ranges::any_of(sample.entries, [&](size_t i) {
    const v1::Spectrum& spectrum = roster.entries[i].spectrum;
    return spectrum.fault() != v1::FAULT_PASSED_OVER && spectrum.role() != v1::ROLE_BLANK;
  });
  sample.lacking = wanted ? std::max(rules.min_replicates - sample.good, 0) : 0;
}

void CheckSheetUse(Roster& roster, const v1::Sheet& sheet, const std::vector<SampleAssignment>& assignments) {
  roster.warnings.insert(roster.warnings.end(), sheet.warnings().begin(), sheet.warnings().end());
  if (sheet.rows().empty()) return;
  std::set<std::string> unlisted;
  std::set<std::string> unmatched;
  std::set<std::string> misplaced;
  std::set<std::string> too_wide;
  std::map<int, std::string> matched_as;
  const auto name = [&](int row) {
    const std::string& key = sheet.rows(row).cells(sheet.rows(row).cells(0).empty() ? 1 : 0);
    return key.empty() ? fmt::format("line {}", sheet.rows(row).line()) : key;
  };
  for (int row = 0; row < sheet.rows_size(); ++row) unmatched.insert(name(row));
  for (size_t i = 0; i < assignments.size(); ++i) {
    if (assignments[i].sheet_row >= 0) unmatched.erase(name(assignments[i].sheet_row));
    if (assignments[i].sheet_row < 0 && !roster.entries[i].spectrum.reference_spot())
      unlisted.insert(roster.entries[i].source);
    if (assignments[i].misplaced) misplaced.insert(roster.entries[i].source);
    const std::string& as = assignments[i].matched_as;
    if (!as.empty() && roster.entries[i].spectrum.state() != v1::STATE_FAILED &&
        matched_as.emplace(assignments[i].sheet_row, as).first->second != as)
      too_wide.insert(name(assignments[i].sheet_row));
  }
  Warn(roster, misplaced,
       "acquisition(s) lie on a spot that the sample sheet gives to another sample, and keep their name");
  Warn(roster, too_wide,
       "row(s) of the sample sheet match several files or plates, which count as replicates; give the folder or plate");
  Warn(roster, unlisted, "acquisition(s) are not in the sample sheet");
  Warn(roster, unmatched, "row(s) of the sample sheet match no acquisition");
}

// If the spectra that bear the sheet's names lie elsewhere, its wells are those of another plate, such as the one in
// which the samples were prepared. A calibrant on such a spot must not become a sample's replicate.
void DistrustForeignWells(const Roster& roster, const SampleAssigner& assigner,
                          std::vector<SampleAssignment>& assignments) {
  if (std::ranges::count_if(assignments, &SampleAssignment::off_spot) <
      std::ranges::count_if(assignments, &SampleAssignment::by_spot))
    return;
  for (size_t i = 0; i < assignments.size(); ++i) {
    if (assignments[i].by_spot) assignments[i] = assigner.Assign(roster.entries[i].spectrum.acquisition(), false);
  }
}

// A row that is not matched yet counts too, since a spelling may be why.
void CheckSpellings(Roster& roster, const v1::Sheet& sheet, const std::vector<SampleAssignment>& assignments) {
  std::set<std::string> samples;
  std::set<std::string> groups;
  for (const v1::Sheet::Row& row : sheet.rows()) {
    samples.insert(row.cells(1));
    groups.insert(row.cells(2));
  }
  for (const SampleAssignment& assignment : assignments) {
    samples.insert(assignment.sample);
    groups.insert(assignment.group);
  }
  std::ranges::move(SpellingWarnings(samples, "samples"), std::back_inserter(roster.warnings));
  std::ranges::move(SpellingWarnings(groups, "groups"), std::back_inserter(roster.warnings));
}

}  // namespace

std::vector<const Roster::Sample*> Roster::MatrixSamples() const {
  std::vector<const Sample*> kept;
  for (const Sample& sample : samples) {
    if (!sample.replicates.empty()) kept.push_back(&sample);
  }
  return kept;
}

Roster DrawUpRoster(std::vector<v1::Spectrum> spectra, const SampleAssigner& assigner, const TableRules& rules) {
  Roster roster;
  for (v1::Spectrum& spectrum : spectra) roster.entries.push_back({std::move(spectrum)});
  NameSources(roster);
  std::vector<SampleAssignment> assignments;
  assignments.reserve(roster.entries.size());
  for (const Roster::Entry& entry : roster.entries)
    assignments.push_back(assigner.Assign(entry.spectrum.acquisition()));
  DistrustForeignWells(roster, assigner, assignments);
  PartNamesakes(roster, assignments);
  CheckSheetUse(roster, assigner.sheet(), assignments);
  CheckSpellings(roster, assigner.sheet(), assignments);

  std::map<std::string, Roster::Sample> samples;
  std::set<std::string> torn;
  for (size_t i = 0; i < assignments.size(); ++i) {
    const SampleAssignment& assignment = assignments[i];
    Roster::Entry& entry = roster.entries[i];
    if (entry.spectrum.reference_spot()) continue;
    if (!assignment.conflict.empty()) Reject(entry.spectrum, v1::FAULT_EXCLUDED, assignment.conflict);
    if (rules.only_listed && assignment.sheet_row < 0)
      Reject(entry.spectrum, v1::FAULT_EXCLUDED, "it is not in the sample sheet (samples.only_listed)");
    entry.sample = assignment.sample;
    Roster::Sample& sample = samples[assignment.sample];
    sample.name = assignment.sample;
    sample.entries.push_back(i);
    if (!assignment.conflict.empty()) continue;
    if (!sample.group.empty() && !assignment.group.empty() && sample.group != assignment.group)
      torn.insert(sample.name);
    Merge(sample.group, assignment.group);
    for (const auto& [column, value] : assignment.metadata) Merge(sample.metadata[column], value);
  }
  Warn(roster, torn, "sample(s) have spectra in different groups; give each group's samples names of their own");
  for (auto& [name, sample] : samples) {
    ApplyReplicateRules(roster, sample, rules);
    roster.samples.push_back(std::move(sample));
  }
  std::set<std::string> doubtful;
  std::set<std::string> copies;
  std::set<std::string_view> contents;
  for (const Roster::Entry& entry : roster.entries) {
    if (entry.spectrum.state() != v1::STATE_ACCEPTED) continue;
    if (entry.spectrum.verdict() == v1::VERDICT_FAIL) doubtful.insert(entry.source);
    if (!contents.insert(entry.spectrum.content_hash()).second) copies.insert(entry.source);
  }
  Warn(roster, copies, "spectra in the matrix are exact copies of others under a new name; exclude or remove them");
  Warn(roster, doubtful,
       "spectra that failed QC are in the matrix; look at them, and leave bad ones out with peakctl exclude or "
       "input.exclude");
  return roster;
}

}  // namespace peakd
