#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/study/columns/columns.h"
#include "daemon/study/columns/run_links.h"
#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"

namespace peakd {

// The profile matrix of a study, one row at a time, so that memory does not grow with the number of samples.
// The view and the roster must outlive it.
class Matrix {
 public:
  struct Column {
    Feature feature;                             // With the charge that most of its peaks have.
    int samples = 0;                             // In how many it was detected.
    const LinkedRuns::Column* linked = nullptr;  // For LC-MS runs.
  };

  // A peak that no column takes: it is out of tolerance, or a nearer peak of its spectrum has the column.
  using Stray = std::function<void(const Roster::Entry&, double mz, float intensity)>;

  // Reads every peak list once, to find the columns.
  Matrix(const StudyView& study, const Roster& roster, const Stray& stray = {});

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<const Roster::Sample*>& samples() const { return samples_; }
  // Null unless the study is of LC-MS runs.
  const RunLinks* links() const { return placement_->links.get(); }
  // Before rare ones are left out.
  size_t all_features() const { return placement_->features.size(); }

  // Thread-safe.
  SampleRow Row(const Roster::Sample& sample) const;

 private:
  SpectrumCells Cells(const v1::Spectrum& spectrum) const;

  const StudyView& study_;
  const Roster& roster_;
  std::unique_ptr<const Placement> placement_;
  std::vector<const Roster::Sample*> samples_;
  std::vector<Column> columns_;
  std::vector<Feature> kept_;
  std::vector<int> column_of_;  // For each feature of the study.
  std::vector<float> pqn_reference_;
};

// A column's heading, such as F000042.
std::string FeatureName(uint64_t id);

}  // namespace peakd
