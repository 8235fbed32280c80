#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/sample_row.h"
#include "daemon/science/profile/steady_signal.h"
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

  // What alignment did to a spectrum.
  struct Alignment {
    bool tried = false;
    std::optional<Warp> warp;  // Absent if it has too little in common with the others.
    double ppm = 0;            // The change of its middle peak.
  };

  struct Rows {
    SampleRow intensity;
    SampleRow normalised;
  };

  // A peak that no column takes, on the scale of the columns.
  using Stray = std::function<void(const Roster::Entry&, double mz, float intensity)>;

  // Reads every peak list once, to find the columns.
  Matrix(const StudyView& study, const Roster& roster, const Stray& stray = {});

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<const Roster::Sample*>& samples() const { return samples_; }
  // For each entry of the roster.
  const std::vector<Alignment>& alignments() const { return alignments_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  // Zero for a study without spectra.
  Tolerance tolerance() const { return placement_->tolerance; }
  // Null unless the study is of LC-MS runs.
  const RunLinks* links() const { return placement_->links.get(); }
  // Before rare ones and lone isotopes are left out.
  size_t all_features() const { return placement_->features.size(); }

  // Thread-safe.
  Rows Row(const Roster::Sample& sample) const;

 private:
  // Some of a placement's features.
  struct Selection {
    std::vector<Feature> features;
    std::vector<int> index_of;      // For each of the placement's; kUnassigned for the others.
    std::vector<int> least_grades;  // For each of these, the lowest that is a detection.

    void Add(const Feature& feature, size_t placed_as, int least_grade = kListedGrade);
    SpectrumCells Fill(const PlacedPeaks& placed, std::optional<float> undetected) const;
  };

  void FindColumns(const Stray& stray);
  void WarnOfAlignment();
  void FindPqnReference();
  void FindSteadySignal();
  SpectrumCells Cells(const v1::Spectrum& spectrum, const PlacedPeaks& placed) const;
  const Placement& own_placement() const { return placement_->own ? *placement_->own : *placement_; }

  const StudyView& study_;
  const Roster& roster_;
  std::unique_ptr<const Placement> placement_;
  std::vector<const Roster::Sample*> samples_;
  std::vector<Column> columns_;
  Selection shown_;
  std::vector<Alignment> alignments_;
  std::vector<std::string> warnings_;
  std::vector<float> pqn_reference_;
  Selection yardsticks_;  // Of the study's own features, whichever columns are shown.
  std::optional<SteadySignal> steady_;
};

// A column's heading: the user's name for it, or its id, as in F000042.
std::string FeatureName(const Feature& feature);

}  // namespace peakd
