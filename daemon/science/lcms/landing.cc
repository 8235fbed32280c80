// From a run's identifications to its features.
#include <cmath>

#include <utility>
#include "daemon/science/lcms/linking.h"
#include "daemon/science/spectrum/averagine.h"

namespace peakd::linking {
namespace {

// A fragment spectrum is taken between two MS1 scans, or on a tail too faint to have been traced.
constexpr double kNearSeconds = 10;
constexpr double kFarSeconds = 60;

template <typename Peak>
double SecondsOutside(const Peak& peak, double time_s) {
  return std::max({peak.start_s - time_s, time_s - peak.end_s, 0.0});
}

// Of those that pass `wanted`, the nearest in time, and of equals the nearest by its apex.
template <typename Peak, typename Wanted>
const Peak* NearestInTime(std::span<const Peak> peaks, double time_s, double reach_s, const Wanted& wanted) {
  const auto distance = [&](const Peak& peak) {
    return std::pair(SecondsOutside(peak, time_s), std::abs(peak.apex_s - time_s));
  };
  const Peak* best = nullptr;
  for (const Peak& peak : peaks) {
    if (distance(peak).first <= reach_s && wanted(peak) && (best == nullptr || distance(peak) < distance(*best)))
      best = &peak;
  }
  return best;
}

// Where to look for the monoisotopic peak: at the peptide's own m/z, and where the precursor was seen in case the run's
// masses are off. The precursor may have been an isotope.
std::vector<double> Targets(const Identification& found) {
  const double exact = found.peptide.Mz(found.charge);
  if (found.precursor_mz <= 0) return std::isnan(exact) ? std::vector<double>() : std::vector{exact};
  const double step = kIsotopeSpacing / found.charge;
  const double isotope = std::round((found.precursor_mz - exact) / step);
  const double seen = found.precursor_mz - isotope * step;
  constexpr double kSamePeptidePpm = 100;
  if (std::abs(isotope) <= 3 && std::abs(ErrorPpm(seen, exact)) < kSamePeptidePpm) return {exact, seen};
  return std::isnan(exact) ? std::vector{found.precursor_mz} : std::vector{exact, found.precursor_mz};
}

// Finds the feature of each identification of one run.
class Lander {
 public:
  explicit Lander(RunState& run) : run_(run), elutions_(run.Elutions()) {}

  // Tries the surest way first, and each way at every target before the next. Nothing if there is no signal.
  std::optional<size_t> Land(const Identification& found) {
    const std::vector<double> targets = Targets(found);
    for (const auto way :
         {&Lander::OnFeature, &Lander::OnExtracted, &Lander::OnMisread, &Lander::ByExtraction, &Lander::OnTail}) {
      for (const double mz : targets) {
        if (const auto slot = (this->*way)(found, mz)) return slot;
      }
    }
    return std::nullopt;
  }

 private:
  double Reach(double mz) const { return run_.input.tolerance.DaltonAt(mz); }

  std::optional<size_t> Among(std::span<const Slot> slots, const Identification& found, double mz,
                              double reach_s) const {
    const Slot* slot = NearestInTime(slots, found.time_s, reach_s, [&](const Slot& other) {
      return other.ion != kDropped && SameCharge(other.charge, found.charge) && std::abs(other.mz - mz) <= Reach(mz);
    });
    return slot == nullptr ? std::nullopt : std::optional(run_.IndexOf(*slot));
  }

  std::optional<size_t> OnFeature(const Identification& found, double mz) {
    return Among(run_.PickedNear(mz, Reach(mz)), found, mz, kNearSeconds);
  }

  std::optional<size_t> OnExtracted(const Identification& found, double mz) {
    return Among(std::span(run_.slots).subspan(run_.picked), found, mz, kNearSeconds);
  }

  std::optional<size_t> OnTail(const Identification& found, double mz) {
    return Among(run_.PickedNear(mz, Reach(mz)), found, mz, kFarSeconds);
  }

  // The feature was picked from its second isotope on; the peptide's mass corrects it.
  std::optional<size_t> OnMisread(const Identification& found, double mz) {
    const double step = kIsotopeSpacing / found.charge;
    const auto slot = Among(run_.PickedNear(mz + step, Reach(mz)), found, mz + step, 0);
    if (!slot || run_.slots[*slot].ion != kFree || run_.slots[*slot].charge == 0) return std::nullopt;
    Slot corrected = run_.slots[*slot];
    corrected.mz -= step;
    run_.slots[*slot].ion = kDropped;
    run_.slots.push_back(corrected);
    return run_.slots.size() - 1;
  }

  // Makes a feature from the elutions, starting at the second isotope if the first was not traced.
  std::optional<size_t> ByExtraction(const Identification& found, double mz) {
    for (const int isotope : {0, 1}) {
      const auto near = Near<Elution>(elutions_, mz + isotope * kIsotopeSpacing / found.charge, Reach(mz));
      const Elution* first =
          NearestInTime(near, found.time_s, kNearSeconds, [](const Elution& /*any*/) { return true; });
      if (first == nullptr) continue;
      const auto index = static_cast<size_t>(first - elutions_.data());
      return run_.Add(ExtractFeature(elutions_, index, found.charge, isotope, run_.input.tolerance), elutions_);
    }
    return std::nullopt;
  }

  RunState& run_;
  std::vector<Elution> elutions_;
};

size_t Strongest(const RunState& run, std::span<const size_t> slots) {
  return std::ranges::max(slots, {}, [&](size_t slot) { return run.slots[slot].intensity; });
}

}  // namespace

void LandIdentifications(State& state) {
  for (size_t r = 0; r < state.runs.size(); ++r) {
    RunState& run = state.runs[r];
    std::vector<Identification> found = std::exchange(run.input.identifications, {});
    if (found.empty()) continue;
    // Where two peptides claim one feature, the better match has it.
    std::ranges::stable_sort(found, std::greater{}, &Identification::score);
    Lander lander(run);
    for (const Identification& one : found) {
      const int ion = state.IonOf(one.peptide, one.charge, one.proteins, one.spare_id);
      const auto slot = lander.Land(one);
      if (slot && run.slots[*slot].ion == kFree) state.Give(r, *slot, ion, Evidence::kIdentified, one.q);
    }
    for (Ion& ion : state.ions) {
      const auto own = ion.slots.find(r);
      if (own != ion.slots.end())
        std::swap(own->second[0], *std::ranges::find(own->second, Strongest(run, own->second)));
    }
  }
}

void ChooseAmongLandings(State& state) {
  for (size_t index = 0; index < state.ions.size(); ++index) {
    Ion& ion = state.ions[index];
    std::vector<std::pair<double, float>> times;  // With the intensity.
    times.reserve(ion.slots.size());
    for (const auto& [r, slots] : ion.slots)
      times.emplace_back(state.runs[r].AlignedTime(state.runs[r].slots[slots[0]]),
                         state.runs[r].slots[slots[0]].intensity);
    if (times.empty()) continue;
    // The time that most runs are within tolerance of; of equals, that of the strongest feature.
    const double agreed =
        std::ranges::max(times, {}, [&](const auto& time) {
          return std::pair(std::ranges::count_if(times,
                                                 [&](const auto& other) {
                                                   return std::abs(other.first - time.first) <= state.time_tolerance_s;
                                                 }),
                           time.second);
        }).first;
    for (const auto& [r, slots] : std::exchange(ion.slots, {})) {
      RunState& run = state.runs[r];
      const Slot landed = run.slots[slots[0]];
      const auto on_time = [&](const Slot& slot) {
        return std::abs(run.AlignedTime(slot) - agreed) <= state.time_tolerance_s;
      };
      std::vector<size_t> choices;
      std::ranges::copy_if(slots, std::back_inserter(choices), [&](size_t slot) { return on_time(run.slots[slot]); });
      // A run may have fragmented only a stray bit of the tail, and not the peak itself.
      for (const Slot& other : run.PickedNear(landed.mz, state.mz_tolerance.DaltonAt(landed.mz))) {
        if ((!on_time(landed) || slots[0] >= run.picked) && other.ion == kFree &&
            SameCharge(other.charge, ion.charge) && on_time(other) && other.intensity > landed.intensity)
          choices.push_back(run.IndexOf(other));
      }
      for (const size_t slot : slots) {
        run.slots[slot].ion = run.slots[slot].id != 0 ? kFree : kDropped;
        run.slots[slot].evidence = Evidence::kNone;
      }
      state.Give(r, choices.empty() ? slots[0] : Strongest(run, choices), static_cast<int>(index),
                 Evidence::kIdentified, landed.q);
    }
  }
}

}  // namespace peakd::linking
