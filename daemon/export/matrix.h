#pragma once

#include <functional>
#include <vector>

#include "daemon/export/roster.h"

namespace peakd {

// The profile matrix of a study, one row at a time, so that memory does not grow with the number of samples.
// The view and the roster must outlive it.
class Matrix {
 public:
  struct Column {
    Feature feature;  // With the charge that most of its peaks have.
    int samples = 0;  // In how many it was detected.
  };

  // A peak that no column takes: it is out of tolerance, or a nearer peak of its spectrum has the column.
  using Stray = std::function<void(const Roster::Entry&, double mz, float intensity)>;

  // Reads every peak list once, to find the columns.
  Matrix(const StudyView& study, const Roster& roster, const Stray& stray = {});

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<const Roster::Sample*>& samples() const { return samples_; }

  // Thread-safe.
  SampleRow Row(const Roster::Sample& sample) const;

 private:
  SpectrumCells Cells(const v1::Spectrum& spectrum) const;

  const StudyView& study_;
  const Roster& roster_;
  std::vector<const Roster::Sample*> samples_;
  std::vector<Column> columns_;
  std::vector<Feature> kept_;
  std::vector<int> column_of_;  // For each feature of the study.
  std::vector<float> pqn_reference_;
};

}  // namespace peakd
