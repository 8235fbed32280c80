#include "daemon/export/comparison/findings.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "protocol/counted.h"
#include "protocol/text.h"

namespace peakd {
namespace {

std::string FeaturesFinding(const Comparison& comparison) {
  const Design& design = comparison.design;
  const bool trend = design.question == Design::Question::kTrend;
  int tested = 0;
  int up = 0;
  std::set<size_t> found;
  for (const Comparison::Row& row : comparison.rows) {
    tested += std::isnan(row.q) ? 0 : 1;
    if (row.differs()) found.insert(row.feature);
    up += row.differs() && row.shift > 0 ? 1 : 0;
  }
  if (tested == 0) return "No feature could be tested.";
  if (found.empty())
    return fmt::format("None of {} {} at a false discovery rate of 5%.",
                       tested == 1 ? "1 feature" : WithCommas(tested) + " features", trend ? "has a trend" : "differs");
  const bool one = found.size() == 1;
  std::string text =
      fmt::format("{} of {} features {} at a false discovery rate of 5%", WithCommas(found.size()), WithCommas(tested),
                  trend ? (one ? "has a trend" : "have a trend") : (one ? "differs" : "differ"));
  const auto down = std::ssize(found) - up;
  if (trend) text += fmt::format(": {} rising and {} falling", up, down);
  if (design.question == Design::Question::kTwoGroups)
    text += fmt::format(": {} higher in {} and {} higher in {}", up, design.sides[0], down, design.sides[1]);
  size_t forms = 0;
  size_t overlapping = 0;
  for (const Comparison::Row& row : comparison.rows) {
    if (row.differs() && row.relative && found.contains(row.relative->parent))
      ++(row.relative->form == kOnAnIsotope ? overlapping : forms);
  }
  if (forms > 0)
    text += fmt::format(". {} probably another form of a molecule among them", Counted(forms, "is", "are"));
  if (overlapping > 0)
    text += fmt::format(". {} an isotope of another among them, and may only echo it",
                        Counted(overlapping, "overlaps", "overlap"));
  return text + ".";
}

std::string SeparationFinding(const Comparison& comparison) {
  if (!comparison.separation)
    return "No classifier was tried: that needs two groups of three samples, and two features.";
  const Comparison::Separation& separation = *comparison.separation;
  const TrainedClassifier& trained = separation.trained;
  const std::string which = separation.layout.rows.size() == comparison.design.layout.rows.size()
                                ? "the groups"
                                : fmt::format("the {} groups of three or more", separation.groups.size());
  return fmt::format(
      "{} {} apart: on {} that it had not seen, a classifier has a balanced accuracy of {:.0f}%, against {:.0f}% by "
      "chance (p = {:.2g}).",
      trained.p <= 0.05 ? "The profile tells" : "It is not shown that the profile tells", which,
      trained.by_block ? "blocks" : "samples", 100 * trained.balanced_accuracy, 100 * trained.shuffled_accuracy,
      trained.p);
}

}  // namespace

std::vector<std::string> Findings(const Comparison& comparison) {
  if (!comparison.design.testable) return {"No feature could be tested."};
  std::string features = FeaturesFinding(comparison);
  if (std::ranges::any_of(comparison.rows, [](const Comparison::Row& row) { return !std::isnan(row.q_any); })) {
    const auto any =
        std::ranges::count_if(comparison.rows, [](const Comparison::Row& row) { return row.q_any <= 0.05; });
    features +=
        fmt::format(" With the values taken for mere names, {}.", Counted(any, "feature differs", "features differ"));
  }
  return {features, SeparationFinding(comparison)};
}

}  // namespace peakd
