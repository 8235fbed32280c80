#pragma once

#include <functional>
#include <vector>

#include <unordered_map>
#include "daemon/export/roster.h"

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
  const RunLinks* links() const { return links_.get(); }
  // Before rare ones are left out.
  size_t all_features() const { return features_.size(); }

  // Thread-safe.
  SampleRow Row(const Roster::Sample& sample) const;

 private:
  // A spectrum's peaks, and the feature of each.
  struct Placed {
    MatrixPeaks peaks;
    std::vector<int> assigned;
  };

  // Returns each feature's column of the links.
  std::vector<const LinkedRuns::Column*> AdoptLinks();
  Placed Place(const v1::Spectrum& spectrum, v1::PeakList& list) const;
  SpectrumCells Cells(const v1::Spectrum& spectrum) const;

  const StudyView& study_;
  const Roster& roster_;
  std::shared_ptr<const RunLinks> links_;
  std::unordered_map<uint64_t, Placed> runs_;  // By spectrum.
  std::vector<Feature> features_;
  std::vector<const Roster::Sample*> samples_;
  std::vector<Column> columns_;
  std::vector<Feature> kept_;
  std::vector<int> column_of_;  // For each feature of the study.
  std::vector<float> pqn_reference_;
};

}  // namespace peakd
