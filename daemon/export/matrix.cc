#include "daemon/export/matrix.h"

#include <cmath>

#include <numeric>
#include "daemon/science/profile/assignment.h"

namespace peakd {
namespace {

// The reference of probabilistic quotient normalisation is a median, which this many samples fix well enough.
constexpr size_t kReferenceSamples = 200;

struct Tally {
  int samples = 0;
  const Roster::Sample* last = nullptr;
  std::map<int, int> charges;

  int Charge() const {
    return charges.empty()
               ? 0
               : std::ranges::max_element(charges, {}, [](const auto& entry) { return entry.second; })->first;
  }
};

}  // namespace

std::vector<const LinkedRuns::Column*> Matrix::AdoptLinks() {
  const std::vector<LinkedRuns::Column>& columns = links_->linked.columns;
  std::vector<int> feature_of(columns.size(), kUnassigned);
  if (study_.frozen) {
    const std::vector<int> matched = MatchToFixed(links_->linked, features_, study_.tolerance);
    for (size_t i = 0; i < matched.size(); ++i) {
      if (matched[i] >= 0) feature_of[matched[i]] = static_cast<int>(i);
    }
  } else {
    std::iota(feature_of.begin(), feature_of.end(), 0);
    for (const LinkedRuns::Column& column : columns) features_.push_back(column.feature);
  }
  std::vector<const LinkedRuns::Column*> linked(features_.size());
  for (const RunLinks::Run& run : links_->runs) runs_.try_emplace(run.spectrum);
  for (size_t i = 0; i < columns.size(); ++i) {
    if (feature_of[i] != kUnassigned) linked[feature_of[i]] = &columns[i];
    for (const LinkedRuns::Cell& cell : columns[i].cells) {
      Placed& run = runs_[links_->runs[cell.run].spectrum];
      run.peaks.mz.push_back(cell.feature.mz);
      run.peaks.intensity.push_back(cell.feature.intensity);
      run.peaks.charge.push_back(cell.feature.charge);
      run.assigned.push_back(feature_of[i]);
    }
  }
  return linked;
}

Matrix::Placed Matrix::Place(const v1::Spectrum& spectrum, v1::PeakList& list) const {
  if (links_) return runs_.at(spectrum.id());
  list = study_.peaks(spectrum);
  Placed placed{MonoisotopicPeaks(list)};
  // Against all features, so that a peak does not move to a neighbour when its own feature is too rare to be shown.
  placed.assigned = AssignPeaks(placed.peaks.mz, features_, study_.tolerance);
  return placed;
}

Matrix::Matrix(const StudyView& study, const Roster& roster, const Stray& stray)
    : study_(study),
      roster_(roster),
      links_(study.links ? study.links() : nullptr),
      features_(study.features),
      samples_(roster.MatrixSamples()) {
  const auto linked = links_ ? AdoptLinks() : std::vector<const LinkedRuns::Column*>(features_.size());
  for (size_t i = 0; study.renumbered && !study.frozen && i < features_.size(); ++i) features_[i].id = i + 1;
  column_of_.assign(features_.size(), kUnassigned);
  std::vector<Tally> tallies(features_.size());
  v1::PeakList list;
  for (const Roster::Sample* sample : samples_) {
    for (const size_t entry : sample->replicates) {
      const auto [peaks, assigned] = Place(roster.entries[entry].spectrum, list);
      for (size_t i = 0; i < assigned.size(); ++i) {
        if (assigned[i] == kUnassigned) {
          if (stray) stray(roster.entries[entry], peaks.mz[i], peaks.intensity[i]);
          continue;
        }
        Tally& tally = tallies[assigned[i]];
        tally.samples += static_cast<int>(std::exchange(tally.last, sample) != sample);
        if (peaks.charge[i] != 0) ++tally.charges[peaks.charge[i]];
      }
    }
  }
  const double least = std::max(study.rules.min_share * static_cast<double>(samples_.size()) - 1e-9, 1.0);
  for (size_t i = 0; i < tallies.size(); ++i) {
    if (!study.frozen && tallies[i].samples < least) continue;
    column_of_[i] = static_cast<int>(kept_.size());
    Feature& feature = kept_.emplace_back(features_[i]);
    if (feature.key.charge == 0) feature.key.charge = tallies[i].Charge();
    columns_.push_back({feature, tallies[i].samples, linked[i]});
  }
  if (study.rules.normalisation != Normalisation::kPqn) return;
  std::vector<SpectrumCells> chosen;
  const size_t count = std::min(kReferenceSamples, samples_.size());
  for (size_t i = 0; i < count; ++i)
    chosen.push_back(Cells(roster.entries[samples_[i * samples_.size() / count]->replicates[0]].spectrum));
  pqn_reference_ = PqnReference(chosen);
}

SpectrumCells Matrix::Cells(const v1::Spectrum& spectrum) const {
  v1::PeakList list;
  auto [peaks, assigned] = Place(spectrum, list);
  for (int& feature : assigned) feature = feature == kUnassigned ? kUnassigned : column_of_[feature];
  const TableRules::Undetected rule = study_.rules.undetected;
  SpectrumCells cells = FillCells(
      peaks, assigned, kept_,
      rule == TableRules::Undetected::kBackground && !links_ ? study_.background(spectrum, list) : std::nullopt,
      rule == TableRules::Undetected::kMissing ? NAN : 0);
  cells.total = spectrum.quality().tic();
  return cells;
}

SampleRow Matrix::Row(const Roster::Sample& sample) const {
  SampleRow row(kept_.size(), links_ || study_.rules.undetected != TableRules::Undetected::kBackground);
  for (const size_t entry : sample.replicates) {
    const SpectrumCells cells = Cells(roster_.entries[entry].spectrum);
    row.Add(cells, NormalisationFactor(cells, study_.rules.normalisation, pqn_reference_));
  }
  return row;
}

}  // namespace peakd
