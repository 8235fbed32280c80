#pragma once

#include <cstdint>
#include <memory>

#include "daemon/process/result.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/study_view.h"
#include "store/store.h"

namespace peakd {

// The columns of LC-MS runs. Every run has a say in how the others are aligned and which peptides they are given, so
// nothing is kept from one change to the next: the runs are linked on a view, when the columns are needed.
class LinkedColumns : public Columns {
 public:
  FeatureChanges Update(const Result* /*removed*/, const Result* /*added*/) override { return {}; }
  bool AreUnsettledBy(const Result* /*removed*/, const Result* /*added*/) const override { return false; }
  void Rebuild(const Members& /*members*/, NewIds /*ids*/) override {}
  void InheritIds(const Columns& /*earlier*/) override {}
  void Succeed(const Columns& /*live*/) override {}
  void Save(Batch& /*batch*/) override {}
  void Verify(const Members& /*members*/) const override {}

  // As of the last time that the runs were linked.
  uint64_t Count(const v1::Study& study) const override { return study.linked_features(); }
  std::optional<Tolerance> FoundTolerance() const override { return std::nullopt; }
  std::unique_ptr<const Placement> Place(const StudyView& view) const override;
};

}  // namespace peakd
