#include "daemon/study/matrix.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/spectrum_cells.h"
#include "daemon/settings/table_rules.h"

namespace peakd {
namespace {

// The reference of probabilistic quotient normalisation is a median, which this many samples fix well enough.
constexpr size_t kReferenceSamples = 200;

// How often a feature was seen, and with which charges.
struct Sightings {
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
    : study_(study),
      roster_(roster),
      placement_(Columns::Open(study.edition)->Place(study)),
      samples_(roster.MatrixSamples()) {
  const std::vector<Feature>& features = placement_->features;
  const bool fixed = study.FixedFeatures() != nullptr;
  column_of_.assign(features.size(), kUnassigned);
  std::vector<Sightings> tallies(features.size());
  for (const Roster::Sample* sample : samples_) {
    for (const size_t entry : sample->replicates) {
      // Against all features, so that a peak does not move to a neighbour when its own is too rare to be shown.
      const auto [peaks, assigned, background] = placement_->Place(roster.entries[entry].spectrum, false);
      for (size_t i = 0; i < assigned.size(); ++i) {
        if (assigned[i] == kUnassigned) {
          if (stray) stray(roster.entries[entry], peaks.mz[i], peaks.intensity[i]);
          continue;
        }
        Sightings& tally = tallies[assigned[i]];
        tally.samples += static_cast<int>(std::exchange(tally.last, sample) != sample);
        if (peaks.charge[i] != 0) ++tally.charges[peaks.charge[i]];
      }
    }
  }
  const double least = std::max(study.rules.min_share * static_cast<double>(samples_.size()) - 1e-9, 1.0);
  for (size_t i = 0; i < tallies.size(); ++i) {
    if (!fixed && tallies[i].samples < least) continue;
    column_of_[i] = static_cast<int>(kept_.size());
    Feature& feature = kept_.emplace_back(features[i]);
    if (study.renumbered && !fixed) feature.id = i + 1;
    if (feature.key.charge == 0) feature.key.charge = tallies[i].Charge();
    columns_.push_back({feature, tallies[i].samples, placement_->linked.empty() ? nullptr : placement_->linked[i]});
  }
  if (study.rules.normalisation != Normalisation::kPqn) return;
  std::vector<SpectrumCells> chosen;
  const size_t count = std::min(kReferenceSamples, samples_.size());
  for (size_t i = 0; i < count; ++i)
    chosen.push_back(Cells(roster.entries[samples_[i * samples_.size() / count]->replicates[0]].spectrum));
  pqn_reference_ = PqnReference(chosen);
}

SpectrumCells Matrix::Cells(const v1::Spectrum& spectrum) const {
  const TableRules::Undetected rule = study_.rules.undetected;
  auto [peaks, assigned, background] = placement_->Place(spectrum, rule == TableRules::Undetected::kBackground);
  for (int& feature : assigned) feature = feature == kUnassigned ? kUnassigned : column_of_[feature];
  SpectrumCells cells =
      FillCells(peaks, assigned, kept_, background, rule == TableRules::Undetected::kMissing ? NAN : 0);
  cells.total = spectrum.quality().tic();
  return cells;
}

SampleRow Matrix::Row(const Roster::Sample& sample) const {
  SampleRow row(kept_.size(),
                !placement_->measures_absence || study_.rules.undetected != TableRules::Undetected::kBackground);
  for (const size_t entry : sample.replicates) {
    const SpectrumCells cells = Cells(roster_.entries[entry].spectrum);
    row.Add(cells, NormalisationFactor(cells, study_.rules.normalisation, pqn_reference_));
  }
  return row;
}

std::string FeatureName(uint64_t id) { return fmt::format("F{:06}", id); }

}  // namespace peakd
