#include "daemon/export/comparison/design.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

#include "daemon/science/stats/confounding.h"
#include "protocol/counted.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

using Question = Design::Question;

// The column's exact name first, and then in any letter case. Empty if the sample has none.
std::string LabelOf(const StudyTables::Sample& sample, const std::string& column) {
  auto found = sample.labels.find(column);
  if (found == sample.labels.end())
    found = std::ranges::find(sample.labels, Lower(column), [](const auto& label) { return Lower(label.first); });
  return found == sample.labels.end() ? "" : found->second;
}

// A sheet may have decimal commas.
std::optional<double> NumberIn(std::string label) {
  std::ranges::replace(label, ',', '.');
  const auto number = ParseNumber(label);
  return number && std::isfinite(*number) ? number : std::nullopt;
}

// Something beside the groups in which samples differ.
struct Circumstance {
  std::string option;  // As --block names it.
  std::string words;
  std::function<std::string(const StudyTables::Sample&)> level;

  bool IsKnown(const StudyTables& tables) const {
    return std::ranges::any_of(tables.samples, [this](const auto& sample) { return !level(sample).empty(); });
  }
};

Circumstance SheetColumn(const std::string& column) {
  return {column, "the sheet's " + column,
          [column](const StudyTables::Sample& sample) { return LabelOf(sample, column); }};
}

// They go by the plain name unless the sheet has a column of that name.
std::vector<Circumstance> Measured(const StudyTables& tables) {
  std::vector<Circumstance> measured = {{"day", "measurement day", &StudyTables::Sample::day},
                                        {"plate", "plate", &StudyTables::Sample::plate}};
  for (Circumstance& one : measured) {
    if (SheetColumn(one.option).IsKnown(tables)) one.option = "measured-" + one.option;
  }
  return measured;
}

Circumstance FindBlock(const StudyTables& tables, const std::string& name) {
  std::vector<Circumstance> candidates = Measured(tables);
  std::erase_if(candidates, [&](const Circumstance& one) {
    return Lower(name) != one.option && Lower(name) != "measured-" + one.option;
  });
  candidates.insert(candidates.begin(), SheetColumn(name));
  for (const Circumstance& one : candidates) {
    if (one.IsKnown(tables)) return one;
  }
  throw UsageError(
      "--block {}: no sample has a value for it; name a column of the sample sheet, or day or plate if the files "
      "record those",
      Printable(name));
}

std::vector<std::string> NamedGroups(const CompareOptions& options, const std::set<std::string>& present,
                                     Design& design) {
  for (const std::string& name : options.groups) {
    if (std::ranges::count(options.groups, name) > 1)
      throw UsageError("{} groups are '{}'; name different ones", options.groups.size() == 2 ? "both" : "two",
                       Printable(name));
    if (!present.contains(name))
      throw UsageError("no sample has the {} '{}'; choose from: {}", Printable(options.column), Printable(name),
                       fmt::join(present, ", "));
  }
  std::vector<std::string> groups =
      options.groups.empty() ? std::vector(present.begin(), present.end()) : options.groups;
  std::set<std::string> warned;
  for (const std::string& name : groups) {
    for (const std::string& other : present) {
      if (other != name && Lower(other) == Lower(name) && warned.insert(Lower(name)).second)
        design.warnings.push_back(
            fmt::format("Samples labelled '{}' are not counted as '{}'. If they are the same group, correct the sheet.",
                        other, name));
    }
  }
  return groups;
}

// Returns the number of each label's group.
std::map<std::string, uint32_t> ChooseGroups(const CompareOptions& options, Design& design) {
  std::set<std::string> present(design.labels.begin(), design.labels.end());
  present.erase("");
  if (present.empty())
    throw UsageError(
        "no sample has a value under '{}'; give a sample sheet with that column, or choose another with --by",
        Printable(options.column));
  const std::vector<std::string> names = NamedGroups(options, present, design);
  if (names.size() < 2)
    throw UsageError("all samples have the {} '{}'; choose another column with --by", Printable(options.column),
                     names[0]);
  std::map<double, std::vector<std::string>> by_value;
  std::vector<std::string> words;
  for (const std::string& name : names) {
    const auto value = NumberIn(name);
    (value ? by_value[*value] : words).push_back(name);
  }
  std::map<std::string, uint32_t> numbers;
  if (words.empty() && by_value.size() > 2) {
    design.question = Question::kTrend;
    const auto doubtful = std::ranges::find_if(names, [](const std::string& name) {
      return name.size() >= 5 && name[name.size() - 4] == ',' && name[0] != '0';
    });
    if (doubtful != names.end())
      design.warnings.push_back(fmt::format("'{}' was read as {}. If its comma marks thousands, write it without one.",
                                            *doubtful, *NumberIn(*doubtful)));
    for (const auto& [value, spellings] : by_value) {
      for (const std::string& name : spellings) numbers[name] = design.groups.size();
      design.groups.push_back(spellings[0]);
    }
    return numbers;
  }
  if (by_value.size() > 2 && by_value.size() > words.size())
    design.warnings.push_back(
        fmt::format("'{}' is no number, so the values of {} are taken for names and no trend is tested. Correct the "
                    "sheet, or list the numbers with --groups.",
                    words[0], options.column));
  design.question = names.size() == 2 ? Question::kTwoGroups : Question::kSeveralGroups;
  design.groups = names;
  for (const std::string& name : names) numbers.emplace(name, numbers.size());
  return numbers;
}

void LayOut(const StudyTables& tables, const std::map<std::string, uint32_t>& group_of, const Circumstance& block,
            Design& design) {
  std::map<std::string, uint32_t> blocks;
  std::vector<std::string> left_out;
  design.sizes.resize(design.groups.size());
  for (size_t i = 0; i < tables.samples.size(); ++i) {
    const auto group = group_of.find(design.labels[i]);
    if (group == group_of.end()) continue;
    const std::string level = block.level(tables.samples[i]);
    if (level.empty()) {
      left_out.push_back(tables.samples[i].name);
      continue;
    }
    design.layout.rows.push_back(i);
    design.layout.groups.push_back(group->second);
    design.layout.blocks.push_back(blocks.emplace(level, blocks.size()).first->second);
    ++design.sizes[group->second];
  }
  if (const auto empty = std::ranges::find(design.sizes, 0U); empty != design.sizes.end())
    throw UsageError("no sample of '{}' has a value for {}; fill that in, or choose other groups",
                     design.groups[empty - design.sizes.begin()], block.words);
  if (!left_out.empty())
    design.warnings.push_back(fmt::format("{} no value for {}, and left out; the first is '{}'.",
                                          Counted(left_out.size(), "sample has", "samples have"), block.words,
                                          left_out[0]));
}

void ChooseSides(const std::string& column, Design& design) {
  if (design.question == Question::kSeveralGroups) return;
  design.sides = {design.groups[0], design.groups[1]};
  design.side_of_group = {0, 1};
  if (design.question == Question::kTwoGroups) return;
  size_t upper = 1;
  for (size_t below = design.sizes[0];
       upper + 1 < design.groups.size() && 2 * below + design.sizes[upper] < design.layout.rows.size();)
    below += design.sizes[upper++];
  design.sides = {fmt::format("{} {} or more", column, design.groups[upper]),
                  fmt::format("{} up to {}", column, design.groups[upper - 1])};
  design.side_of_group.assign(upper, 1);
  design.side_of_group.resize(design.groups.size(), 0);
}

// Warns of blocks that compare nothing, and of a study too small to show anything.
void CheckBlocks(Design& design) {
  size_t idle = 0;
  double arrangements = 0;                             // Of the labels, as a logarithm.
  std::vector<uint32_t> set_of(design.groups.size());  // Groups that are linked by the blocks that they share.
  for (uint32_t k = 0; k < set_of.size(); ++k) set_of[k] = k;
  for (const std::vector<size_t>& block : design.layout.ByBlock()) {
    std::map<uint32_t, double> counts;
    for (size_t k = 0; k < block.size(); ++k)
      arrangements += std::log(static_cast<double>(k + 1) / ++counts[design.layout.groups[block[k]]]);
    idle += counts.size() == 1 ? block.size() : 0;
    for (const auto& [group, count] : counts)
      std::ranges::replace(set_of, uint32_t{set_of[group]}, uint32_t{set_of[counts.begin()->first]});
  }
  design.testable = idle < design.layout.rows.size();
  if (!design.testable) {
    design.warnings.push_back(
        fmt::format("Nothing was tested: the groups cannot be told apart from {}, since no block holds two of them. "
                    "Measure the groups together.",
                    design.block));
    return;
  }
  if (idle > 0)
    design.warnings.push_back(fmt::format("{} in a block without another group, and no part of the tests.",
                                          Counted(idle, "sample is", "samples are")));
  const auto apart = std::ranges::find_if(set_of, [&](uint32_t set) { return set != set_of[0]; });
  if (apart != set_of.end() && design.question == Question::kSeveralGroups)
    design.warnings.push_back(fmt::format(
        "Some groups, such as '{}' and '{}', cannot be told apart from {}. Their differences are not tested.",
        design.groups[0], design.groups[apart - set_of.begin()], design.block));
  const double least_p = std::min(2 * std::exp(-arrangements), 1.0);
  if (least_p * 10 <= 0.05) return;
  const std::string sizes = design.groups.size() == 2 ? fmt::format("{} and {}", design.sizes[0], design.sizes[1])
                                                      : std::to_string(design.layout.rows.size());
  design.warnings.push_back(design.block.empty() && design.groups.size() == 2
                                ? fmt::format("With {} samples, a feature without ties cannot have a p below {:.2g}, "
                                              "so few can survive the correction for multiple testing.",
                                              sizes, least_p)
                                : fmt::format("With {} samples in this design, a p below {:.2g} comes only from the "
                                              "test's approximation. Do not rely on one.",
                                              sizes, least_p));
}

Confounding ConfoundingWith(const Circumstance& circumstance, const StudyTables& tables, const Layout& layout) {
  std::vector<std::string> levels;
  levels.reserve(layout.rows.size());
  for (const size_t row : layout.rows) levels.push_back(circumstance.level(tables.samples[row]));
  return MeasureConfounding(layout, levels);
}

void CheckCircumstances(const StudyTables& tables, const CompareOptions& options, const Circumstance& block,
                        Design& design) {
  std::vector<Circumstance> all = Measured(tables);
  for (const std::string column : {"plate", "day", "date", "batch", "site"}) {
    if (column != Lower(options.column)) all.push_back(SheetColumn(column));
  }
  const Layout layout = design.Coarse();
  for (const Circumstance& one : all) {
    const Confounding confounding = ConfoundingWith(one, tables, layout);
    if (!confounding.complete && confounding.p >= 0.05) continue;
    design.confounded = true;
    const std::string_view shared = layout.GroupCount() == 2 ? "none holds both groups" : "none holds two groups";
    design.warnings.push_back(
        fmt::format("The groups are confounded with {0} ({1}), so a difference between them may be one of {0}. {2}",
                    one.words, confounding.complete ? std::string(shared) : fmt::format("p = {:.2g}", confounding.p),
                    confounding.complete ? "Measure the groups together to tell."
                                         : fmt::format("Use --block {} to allow for it.", one.option)));
  }
  if (ConfoundingWith(block, tables, {layout.rows, layout.groups, std::vector<uint32_t>(layout.rows.size())}).p >= 0.05)
    return;
  design.confounded = true;
  design.warnings.push_back(fmt::format(
      "The groups are spread unevenly over {}. The tests allow for that, but the classifier also gains from telling "
      "the blocks apart. That gain is in its accuracy by chance and in its ROC curve, so go by its p.",
      design.block));
}

}  // namespace

Layout Design::Coarse() const {
  Layout coarse = layout;
  if (question != Question::kTrend) return coarse;
  for (uint32_t& group : coarse.groups) group = side_of_group[group];
  return coarse;
}

Design MakeDesign(const StudyTables& tables, const CompareOptions& options) {
  Design design;
  design.labels.reserve(tables.samples.size());
  for (const StudyTables::Sample& sample : tables.samples) design.labels.push_back(LabelOf(sample, options.column));
  const std::map<std::string, uint32_t> group_of = ChooseGroups(options, design);
  const Circumstance block = options.block.empty() ? Circumstance{.level = [](const auto& /*sample*/) { return "all"; }}
                                                   : FindBlock(tables, options.block);
  design.block = block.words;
  LayOut(tables, group_of, block, design);
  if (design.question == Question::kSeveralGroups && std::ranges::max(design.sizes) == 1)
    throw UsageError("each {} has only one sample; choose another column with --by", Printable(options.column));
  if (const auto lone = std::ranges::find(design.sizes, 1U);
      lone != design.sizes.end() && design.question == Question::kSeveralGroups)
    design.warnings.push_back(fmt::format(
        "'{}' has only one sample. If that is a blank or a slip in the sheet, name the real groups with --groups.",
        design.groups[lone - design.sizes.begin()]));
  ChooseSides(options.column, design);
  CheckBlocks(design);
  if (design.testable) CheckCircumstances(tables, options, block, design);
  return design;
}

}  // namespace peakd
