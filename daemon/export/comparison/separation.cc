#include "daemon/export/comparison/separation.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "daemon/process/messages.h"
#include "daemon/process/predictor.h"
#include "protocol/text.h"

namespace peakd {
namespace {

constexpr size_t kFewestToLearnFrom = 3;

// Leaves out the groups that are too small.
void ChooseClasses(const Design& design, Comparison::Separation& separation) {
  const bool by_side =
      design.question == Design::Question::kTrend && std::ranges::min(design.sizes) < kFewestToLearnFrom;
  const Layout all = by_side ? design.Coarse() : design.layout;
  std::map<uint32_t, uint32_t> numbers;
  for (uint32_t group = 0; group < all.GroupCount(); ++group) {
    if (static_cast<size_t>(std::ranges::count(all.groups, group)) < kFewestToLearnFrom) continue;
    numbers[group] = separation.groups.size();
    separation.groups.push_back(by_side ? design.sides[group] : design.groups[group]);
  }
  std::map<uint32_t, uint32_t> blocks;
  for (size_t i = 0; i < all.rows.size(); ++i) {
    if (!numbers.contains(all.groups[i])) continue;
    separation.layout.rows.push_back(all.rows[i]);
    separation.layout.groups.push_back(numbers[all.groups[i]]);
    separation.layout.blocks.push_back(blocks.emplace(all.blocks[i], blocks.size()).first->second);
  }
}

TwoGroups HeldOutScores(const Comparison::Separation& separation, size_t group) {
  TwoGroups scores;
  for (size_t i = 0; i < separation.layout.groups.size(); ++i)
    (separation.layout.groups[i] == group ? scores.a : scores.b)
        .push_back(separation.trained.held_out[i].probabilities[group]);
  return scores;
}

}  // namespace

std::optional<Comparison::Separation> Separate(const StudyTables& tables, const CompareOptions& options,
                                               const Comparison& comparison) {
  Comparison::Separation separation;
  ChooseClasses(comparison.design, separation);
  for (const Comparison::Row& row : comparison.rows) {
    if (row.counted) separation.features.push_back(row.feature);
  }
  std::ranges::sort(separation.features);
  if (!comparison.design.testable || separation.groups.size() < 2 || separation.features.size() < 2)
    return std::nullopt;
  std::vector<std::vector<float>> profiles;
  profiles.reserve(separation.layout.rows.size());
  std::vector<double> values(separation.features.size());
  for (const size_t sample : separation.layout.rows) {
    std::ranges::transform(separation.features, values.begin(),
                           [&](size_t feature) { return tables.values(sample, feature); });
    profiles.push_back(LogProfile(values));
  }
  separation.trained = TrainClassifier(profiles, separation.layout, options.permutations, options.seed);
  for (size_t group = 0; group < separation.groups.size(); ++group) {
    const TwoGroups scores = HeldOutScores(separation, group);
    separation.auc.push_back(AreaUnderRoc({&scores, 1}));
  }
  return separation;
}

Dense ConfusionOf(const Comparison::Separation& separation) {
  Dense counts{separation.groups.size(), separation.groups.size()};
  for (size_t i = 0; i < separation.layout.groups.size(); ++i)
    ++counts(separation.layout.groups[i], separation.trained.held_out[i].prediction.group);
  return counts;
}

std::vector<RocPoint> RocCurve(const Comparison::Separation& separation, size_t group) {
  const TwoGroups scores = HeldOutScores(separation, group);
  std::map<double, std::pair<double, double>, std::greater<>> steps;
  for (const double score : scores.a) steps[score].first += 1 / static_cast<double>(scores.a.size());
  for (const double score : scores.b) steps[score].second += 1 / static_cast<double>(scores.b.size());
  std::vector<RocPoint> curve = {{.score = NAN}};
  for (const auto& [score, step] : steps) {
    const double specificity = curve.back().specificity - step.second;
    curve.push_back({score, curve.back().sensitivity + step.first, specificity < 1e-9 ? 0 : specificity});
  }
  return curve;
}

std::optional<std::string> SavedModelText(const StudyTables& tables, const CompareOptions& options,
                                          const Comparison& comparison) {
  const Comparison::Separation& separation = *comparison.separation;
  const auto placed = [](const StudyTables::Column& feature) { return feature.mz > 0 && !feature.retention_s; };
  if (!options.OfIntensities() || !tables.tolerance || !std::ranges::all_of(tables.features, placed) ||
      !std::ranges::is_sorted(tables.features, {}, &StudyTables::Column::mz))
    return std::nullopt;
  std::vector<Feature> columns;
  columns.reserve(tables.features.size());
  for (const StudyTables::Column& feature : tables.features)
    columns.push_back({.key = {feature.mz, feature.charge}, .name = feature.name});
  for (size_t i = 0; i < tables.detected.size(); ++i) columns[i % columns.size()].peaks += tables.detected[i] ? 1 : 0;
  const auto is = [&](const std::string& key, const std::string& word) {
    const auto setting = tables.settings.find(key);
    return setting != tables.settings.end() && setting->second.size() == 1 && Lower(setting->second[0]) == word;
  };
  v1::SavedModel model;
  model.set_study(tables.study);
  model.set_column(options.column);
  model.set_kind(tables.kind);
  *model.mutable_columns() = ToMessage(columns, *tables.tolerance);
  model.set_aligns(is("matrix.alignment", "auto"));
  model.set_reads_background(is("matrix.undetected", "background"));
  model.mutable_used()->Assign(separation.features.begin(), separation.features.end());
  for (const std::string& name : separation.groups) model.add_groups()->set_name(name);
  *model.mutable_method() = ToList(OfScope(tables.settings, SettingInfo::Scope::kMethod));
  if (separation.trained.p > 0.05)
    model.add_doubts(
        fmt::format("the model was not shown to do better than chance (p = {:.2g})", separation.trained.p));
  if (comparison.design.confounded)
    model.add_doubts("the model's groups were measured apart, so it may tell days or plates from each other");
  return ModelText(std::move(model), separation.trained.classifier);
}

}  // namespace peakd
