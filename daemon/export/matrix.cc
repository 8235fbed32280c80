#include "daemon/export/matrix.h"

#include <cmath>

#include "daemon/profile/assignment.h"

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

Matrix::Matrix(const StudyView& study, const Roster& roster, const Stray& stray)
    : study_(study), roster_(roster), samples_(roster.MatrixSamples()), column_of_(study.features.size(), kUnassigned) {
  std::vector<Tally> tallies(study.features.size());
  for (const Roster::Sample* sample : samples_) {
    for (const size_t entry : sample->replicates) {
      const MatrixPeaks peaks = MonoisotopicPeaks(study.peaks(roster.entries[entry].spectrum));
      const std::vector<int> assigned = AssignPeaks(peaks.mz, study.features, study.tolerance);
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
    Feature& feature = kept_.emplace_back(study.features[i]);
    if (feature.key.charge == 0) feature.key.charge = tallies[i].Charge();
    columns_.push_back({feature, tallies[i].samples});
  }
  if (study.rules.normalisation != Normalisation::kPqn) return;
  std::vector<SpectrumCells> chosen;
  const size_t count = std::min(kReferenceSamples, samples_.size());
  for (size_t i = 0; i < count; ++i)
    chosen.push_back(Cells(roster.entries[samples_[i * samples_.size() / count]->replicates[0]].spectrum));
  pqn_reference_ = PqnReference(chosen);
}

SpectrumCells Matrix::Cells(const v1::Spectrum& spectrum) const {
  const v1::PeakList list = study_.peaks(spectrum);
  const MatrixPeaks peaks = MonoisotopicPeaks(list);
  // Against all features, so that a peak does not move to a neighbour when its own feature is too rare to be shown.
  std::vector<int> assigned = AssignPeaks(peaks.mz, study_.features, study_.tolerance);
  for (int& feature : assigned) feature = feature == kUnassigned ? kUnassigned : column_of_[feature];
  const TableRules::Undetected rule = study_.rules.undetected;
  SpectrumCells cells =
      FillCells(peaks, assigned, kept_,
                rule == TableRules::Undetected::kBackground ? study_.background(spectrum, list) : std::nullopt,
                rule == TableRules::Undetected::kMissing ? NAN : 0);
  cells.total = spectrum.quality().tic();
  return cells;
}

SampleRow Matrix::Row(const Roster::Sample& sample) const {
  SampleRow row(kept_.size(), study_.rules.undetected != TableRules::Undetected::kBackground);
  for (const size_t entry : sample.replicates) {
    const SpectrumCells cells = Cells(roster_.entries[entry].spectrum);
    row.Add(cells, NormalisationFactor(cells, study_.rules.normalisation, pqn_reference_));
  }
  return row;
}

}  // namespace peakd
