#include "daemon/commands/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "daemon/export/conclusions.h"
#include "protocol/console.h"
#include "protocol/counted.h"
#include "protocol/text.h"

namespace peakd {
namespace {

// So that a command can be pasted.
std::string ShellWord(const std::string& text) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c >= 0x80 ||
           std::string_view("/._-+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (std::ranges::all_of(text, plain)) return text;
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted + "'";
}

std::string NextStep(const StudyView& study, const Roster& roster, const v1::Manifest& manifest,
                     const std::string& snapshot) {
  if (std::ranges::count(manifest.files(), "predictions.tsv", &v1::Manifest::File::name) > 0)
    return "The predicted groups are in predictions.tsv.";
  std::set<std::string_view> groups;
  for (const Roster::Sample* sample : roster.MatrixSamples()) groups.insert(sample->group);
  groups.erase("");
  if (groups.size() < 2 && !study.assigner->sheet().rows().empty())
    return fmt::format(
        "The sheet gives these files fewer than two groups. To compare, it needs a group column, and files named like "
        "{}.",
        roster.entries[roster.MatrixSamples()[0]->replicates[0]].source);
  if (groups.size() < 2)
    return "To compare groups, run this again with --samples and a sheet that has the columns file, sample and group.";
  return fmt::format("To compare the {} groups: peakd compare {} --out {}", groups.size(), ShellWord(snapshot),
                     ShellWord(snapshot + "-report"));
}

}  // namespace

void PrintSome(std::string_view prefix, const std::vector<std::string>& lines, std::string_view where) {
  constexpr size_t kMost = 5;
  const size_t shown = lines.size() <= kMost ? lines.size() : kMost - 1;
  for (size_t i = 0; i < shown; ++i) PrintMessage(fmt::format("{}: {}", prefix, lines[i]));
  if (shown < lines.size())
    PrintMessage(fmt::format("{}: {} more{}{}", prefix, lines.size() - shown,
                             where.empty() ? " like these" : ", listed in ", where));
}

void PrintSummary(const StudyView& study, const Roster& roster, const v1::Manifest& manifest,
                  const std::string& snapshot) {
  std::map<v1::State, std::vector<std::string>> by_state;
  for (const Roster::Entry& entry : roster.entries)
    by_state[entry.spectrum.state()].push_back(entry.source + ": " + entry.spectrum.reason());
  PrintSome("failed", by_state[v1::STATE_FAILED], "spectra.tsv");
  PrintSome("rejected", by_state[v1::STATE_REJECTED], "spectra.tsv");
  PrintSome("warning", ReadingWarnings(roster), "spectra.tsv");
  PrintSome("warning", {manifest.warnings().begin(), manifest.warnings().end()}, "manifest.json");
  PrintMessage(fmt::format("{} of {} spectra accepted; {} by {} written to {}", by_state[v1::STATE_ACCEPTED].size(),
                           roster.entries.size(), Counted(manifest.samples(), "sample"),
                           Counted(manifest.features(), "feature"), Printable(snapshot)));
  if (manifest.samples() == 0) return;
  const std::string folder = Printable(snapshot.substr(0, snapshot.find_last_not_of('/') + 1));
  for (const std::string& line : QualityInBrief(study, roster)) PrintMessage(line);
  PrintMessage(fmt::format("Next: open {}/overview.html. {}", folder, NextStep(study, roster, manifest, folder)));
}

}  // namespace peakd
