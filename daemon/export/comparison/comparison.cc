#include "daemon/export/comparison/comparison.h"

#include <algorithm>
#include <cmath>

#include "daemon/export/comparison/exploring.h"
#include "daemon/export/comparison/feature_tests.h"
#include "daemon/export/comparison/separation.h"
#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

// Searches the masses of the significant features against the proteins' tryptic peptides.
void NameMasses(const StudyTables& tables, const CompareOptions& options, Comparison& result) {
  const auto mass_of = [&](size_t row) { return SinglyCharged(tables.features[result.rows[row].feature]); };
  for (size_t row = 0; row < result.rows.size(); ++row) {
    if (result.rows[row].counted && result.rows[row].safe_p() <= options.naming_p) result.queries.push_back(row);
  }
  std::ranges::stable_sort(result.queries, {}, mass_of);
  std::vector<double> masses(result.queries.size());
  std::ranges::transform(result.queries, masses.begin(), mass_of);
  result.hits =
      SearchProteins(result.proteins, masses,
                     options.naming_tolerance.value_or(tables.tolerance.value_or(Tolerance::Ppm(3))), options.digest);
}

}  // namespace

std::optional<size_t> Comparison::SideOf(const Row& row, uint32_t group) const {
  if (design.question != Design::Question::kSeveralGroups) return design.side_of_group[group];
  const auto side = std::ranges::find(row.sides, group, &Side::group);
  return side == row.sides.end() ? std::nullopt : std::optional<size_t>(side - row.sides.begin());
}

const std::string& Comparison::SideName(const Row& row, size_t side) const {
  return design.question == Design::Question::kSeveralGroups ? design.groups[row.sides[side].group]
                                                             : design.sides[side];
}

double SinglyCharged(const StudyTables::Column& feature) {
  return (feature.mz - kProtonMass) * std::max(feature.charge, 1) + kProtonMass;
}

bool HasPeptides(const StudyTables& tables) {
  return std::ranges::any_of(tables.features,
                             [](const StudyTables::Column& feature) { return !feature.peptide.empty(); });
}

Comparison CompareGroups(const StudyTables& tables, const CompareOptions& options, std::vector<Protein> proteins) {
  Comparison result{.design = MakeDesign(tables, options), .proteins = std::move(proteins)};
  TestFeatures(tables, options, result);
  result.separation = Separate(tables, options, result);
  Explore(tables, options, result);
  if (!result.proteins.empty()) NameMasses(tables, options, result);
  // Among several groups, a peptide has no direction.
  if (result.design.question == Design::Question::kSeveralGroups) return result;
  std::vector<PeptideChange> peptides;
  for (const Comparison::Row& row : result.rows) {
    const StudyTables::Column& feature = tables.features[row.feature];
    if (!feature.protein.empty() && !std::isnan(row.q))
      peptides.push_back({feature.protein, feature.sequence, row.ratio.value, row.p});
  }
  result.changes = SelectProteins(peptides, options.peptide_error);
  return result;
}

}  // namespace peakd
