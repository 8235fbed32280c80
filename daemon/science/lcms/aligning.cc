// Which run is aligned to which, on what landmarks, and the tolerances that follow.
#include "daemon/science/lcms/linking.h"
#include "daemon/science/spectrum/quantile.h"

namespace peakd::linking {
namespace {

// A blank or a foreign sample may come first, so a run that fits no earlier reference becomes one.
constexpr size_t kMostReferences = 8;

std::vector<RunFeature> Picked(const RunState& run) {
  return {run.slots.begin(), run.slots.begin() + static_cast<ptrdiff_t>(run.picked)};
}

// The ions that both runs have identified, each by its strongest feature.
std::vector<TimeLandmark> SharedPeptides(const State& state, size_t reference, size_t run) {
  std::vector<TimeLandmark> landmarks;
  for (const Ion& ion : state.ions) {
    if (!ion.slots.contains(reference) || !ion.slots.contains(run)) continue;
    const Slot& theirs = state.runs[reference].slots[ion.slots.at(reference)[0]];
    const Slot& own = state.runs[run].slots[ion.slots.at(run)[0]];
    landmarks.push_back({theirs.apex_s, own.apex_s, ErrorPpm(own.mz, theirs.mz)});
  }
  return landmarks;
}

// The published line rests on shared peptides alone. Otherwise features paired by mass are added, and only landmarks
// that agree are fitted. Nothing if the runs cannot be aligned.
std::optional<Alignment> Align(const State& state, size_t reference, size_t run) {
  constexpr size_t kFewestPeptides = 3;
  const bool line = state.options.model == LinkOptions::Model::kLine;
  const std::vector<TimeLandmark> peptides = SharedPeptides(state, reference, run);
  if (line && peptides.size() >= kFewestPeptides) return FitTimeLine(peptides);
  // The masses of two runs may differ by more than those within one.
  Tolerance tolerance = state.runs[run].input.tolerance;
  tolerance.value *= 2;
  std::vector<TimeLandmark> landmarks = PairFeatures(Picked(state.runs[reference]), Picked(state.runs[run]), tolerance);
  const auto key = [](const TimeLandmark& l) { return std::pair(l.run_s, l.reference_s); };
  landmarks.insert(landmarks.end(), peptides.begin(), peptides.end());
  std::ranges::stable_sort(landmarks, {}, key);
  landmarks.erase(std::ranges::unique(landmarks, {}, key).begin(), landmarks.end());
  std::vector<TimeLandmark> agreeing = AgreeingLandmarks(landmarks);
  if (agreeing.empty()) agreeing = AgreeingLandmarks(peptides);
  return line ? FitTimeLine(agreeing) : FitTimeCurve(agreeing);
}

// From the scatter of the landmarks, unless the options give them.
void EstimateTolerances(State& state) {
  // Landmarks are strong features. Weak ones scatter more, and no peak's time is known better than to part of its
  // width.
  constexpr double kDeviations = 5;
  constexpr double kLeastPpm = 5;
  constexpr double kLeastSeconds = 5;
  constexpr double kUnalignedSeconds = 60;
  std::vector<double> ppm;
  std::vector<double> seconds;
  std::vector<float> widths;
  std::vector<double> own_ppm;
  for (const RunState& run : state.runs) {
    own_ppm.push_back(run.input.tolerance.PpmAt(1000));
    for (const Slot& slot : run.slots) widths.push_back(slot.width_s);
    if (run.summary.alignment.landmarks == 0) continue;
    ppm.push_back(run.summary.alignment.scatter_ppm);
    seconds.push_back(run.summary.alignment.scatter_s);
  }
  const double within_run = Median(own_ppm);
  const double estimate = std::max({kDeviations * Median(ppm), within_run / 2, kLeastPpm});
  state.mz_tolerance =
      state.options.mz_tolerance.value_or(Tolerance::Ppm(std::ceil(ppm.empty() ? within_run : estimate)));
  state.time_tolerance_s = state.options.time_tolerance_s.value_or(
      seconds.empty() ? kUnalignedSeconds
                      : std::ceil(std::max({kDeviations * Median(seconds), Median(widths), kLeastSeconds})));
}

}  // namespace

void AlignRuns(State& state) {
  std::vector<size_t> references;
  for (size_t r = 0; r < state.runs.size(); ++r) {
    LinkedRuns::Run& summary = state.runs[r].summary;
    summary.reference = r;
    if (state.options.model == LinkOptions::Model::kNone) continue;
    for (const size_t reference : references) {
      const auto alignment = Align(state, reference, r);
      if (!alignment) continue;
      summary.reference = reference;
      summary.alignment = *alignment;
      break;
    }
    if (summary.reference != r) continue;
    if (references.size() == kMostReferences) references.pop_back();
    references.push_back(r);
  }
  EstimateTolerances(state);
}

}  // namespace peakd::linking
