#include "daemon/study/columns/linked_columns.h"

#include <numeric>
#include <unordered_map>

#include "daemon/process/messages.h"
#include "daemon/science/lcms/linked_runs.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/study/columns/run_links.h"

namespace peakd {
namespace {

class LinkedPlacement : public Placement {
 public:
  explicit LinkedPlacement(const StudyView& view) {
    measures_absence = false;
    tolerance = view.FixedTolerance().value_or(view.edition.membership().tolerance);
    links = LinksOf(view);
    const std::vector<LinkedRuns::Column>& columns = links->linked.columns;
    const std::vector<int> feature_of = ChooseFeatures(view);
    linked.resize(features.size());
    for (const RunLinks::Run& run : links->runs) runs_.try_emplace(run.spectrum);
    for (size_t i = 0; i < columns.size(); ++i) {
      if (feature_of[i] != kUnassigned) linked[feature_of[i]] = &columns[i];
      for (const LinkedRuns::Cell& cell : columns[i].cells) {
        PlacedPeaks& run = runs_[links->runs[cell.run].spectrum];
        run.peaks.mz.push_back(cell.feature.mz);
        run.peaks.intensity.push_back(cell.feature.intensity);
        run.peaks.charge.push_back(cell.feature.charge);
        run.assigned.push_back(feature_of[i]);
      }
    }
  }

  PlacedPeaks Place(const v1::Spectrum& spectrum, bool /*with_background*/) const override {
    return runs_.at(spectrum.id());
  }

 private:
  // Fills in the features, and returns the feature of each linked column.
  std::vector<int> ChooseFeatures(const StudyView& view) {
    std::vector<int> feature_of(links->linked.columns.size(), kUnassigned);
    if (view.FixedFeatures() == nullptr) {
      std::iota(feature_of.begin(), feature_of.end(), 0);
      for (const LinkedRuns::Column& column : links->linked.columns) features.push_back(column.feature);
      return feature_of;
    }
    features = FromMessage(*view.FixedFeatures());
    const std::vector<int> matched = MatchToFixed(links->linked, features, tolerance);
    for (size_t i = 0; i < matched.size(); ++i) {
      if (matched[i] >= 0) feature_of[matched[i]] = static_cast<int>(i);
    }
    return feature_of;
  }

  std::unordered_map<uint64_t, PlacedPeaks> runs_;  // By spectrum.
};

}  // namespace

std::unique_ptr<const Placement> LinkedColumns::Place(const StudyView& view) const {
  return std::make_unique<LinkedPlacement>(view);
}

}  // namespace peakd
