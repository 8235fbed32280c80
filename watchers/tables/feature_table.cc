#include "watchers/tables/feature_table.h"

#include <algorithm>
#include <set>

#include "watchers/tables/named_table.h"

namespace peakd {

v1::FeatureSet ParseFeatureTable(std::string_view text) {
  NamedTable table(text);
  const size_t name_column = table.Require("feature");
  const size_t mz_column = table.Require("mz");
  const auto charge_column = table.Find("charge");
  const auto time_column = table.Find("rt");
  v1::FeatureSet set;
  std::set<uint64_t> ids;
  while (table.NextRow()) {
    const std::string name = table.Text(name_column);
    const double id =
        ParseLocalNumber(std::string_view(name).substr(name.empty() ? 0 : 1), DecimalMark::kPoint).value_or(0);
    const double mz = table.Number(mz_column).value_or(0);
    if (!(id >= 1 && id < 1e15) || !ids.insert(static_cast<uint64_t>(id)).second || mz <= 0) {
      throw InputError(
          "line {} needs a feature name of its own, such as F000001, and an m/z; use a snapshot's features.tsv",
          table.line());
    }
    v1::Feature& feature = *set.add_features();
    feature.set_id(static_cast<uint64_t>(id));
    feature.set_mz(mz);
    if (const auto time = time_column ? table.Number(*time_column) : std::nullopt) feature.set_retention_s(*time);
    if (charge_column)
      feature.set_charge(static_cast<uint32_t>(std::clamp(table.Number(*charge_column).value_or(0), 0.0, 1000.0)));
  }
  if (set.features().empty()) throw InputError("it lists no features; use a snapshot's features.tsv");
  std::stable_sort(set.mutable_features()->begin(), set.mutable_features()->end(),
                   [](const auto& a, const auto& b) { return a.mz() < b.mz(); });
  return set;
}

}  // namespace peakd
