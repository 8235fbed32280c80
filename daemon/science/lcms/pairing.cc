// The light and heavy forms of a labelled peptide, which elute together a known mass apart.
#include <cmath>
#include <set>

#include <utility>
#include "daemon/science/lcms/linking.h"

namespace peakd::linking {
namespace {

constexpr int kMostSites = 3;

// How far apart two apexes are, as a share of what a pair allows. Deuterium labels elute a few seconds early.
double Apart(const RunFeature& feature, double other_apex_s) {
  constexpr double kLeastSeconds = 5;
  return std::abs(feature.apex_s - other_apex_s) / std::max(0.6 * feature.width_s, kLeastSeconds);
}

// The free picked feature at `mz` that elutes nearest to `own`; null if none is near enough.
const Slot* FreePartner(const RunState& run, const Slot& own, double mz) {
  const Slot* best = nullptr;
  for (const Slot& other : run.PickedNear(mz, run.input.tolerance.DaltonAt(mz))) {
    if (other.ion == kFree && SameCharge(own.charge, other.charge) &&
        Apart(own, other.apex_s) <= (best == nullptr ? 1 : Apart(own, best->apex_s)))
      best = &other;
  }
  return best;
}

std::optional<size_t> ExtractPartner(RunState& run, std::span<Elution> elutions, const Slot& own, double mz,
                                     int charge) {
  for (const Elution& elution : Near<Elution>(elutions, mz, run.input.tolerance.DaltonAt(mz))) {
    if (elution.claimed || Apart(own, elution.apex_s) > 1) continue;
    const auto index = static_cast<size_t>(&elution - elutions.data());
    return run.Add(ExtractFeature(elutions, index, charge, 0, run.input.tolerance), elutions);
  }
  return std::nullopt;
}

// The mass differences of pairs with one labelled residue, then two, and so on.
std::vector<std::set<double>> StepsBySites(const Label& label) {
  std::vector<std::set<double>> steps;
  for (std::set<double> before = {0}; steps.size() < kMostSites; before = steps.back()) {
    std::set<double>& next = steps.emplace_back();
    for (const double step : before) {
      for (const Modification& site : label.heavy) next.insert(std::round((step + site.shift) * 1e6) / 1e6);
    }
  }
  return steps;
}

}  // namespace

void CompletePairs(State& state, Evidence of, Evidence as) {
  const Label& label = state.options.label;
  for (size_t r = 0; r < state.runs.size() && !label.heavy.empty(); ++r) {
    RunState& run = state.runs[r];
    std::vector<Elution> elutions = run.Elutions();
    for (size_t i = 0, end = run.slots.size(); i < end; ++i) {
      // A copy, since extracting a partner adds a slot.
      const Slot own = run.slots[i];
      if (own.evidence != of || label.SideOf(state.ions[own.ion].peptide) == Label::Side::kNeither) continue;
      const Ion& ion = state.ions[own.ion];
      const int charge = ion.charge;
      const Peptide other = label.Partner(ion.peptide);
      double mz = own.mz;
      for (size_t k = 0; k < other.shifts.size(); ++k) mz += (other.shifts[k] - ion.peptide.shifts[k]) / charge;
      const int partner = state.IonOf(other, charge, std::vector(ion.proteins), ion.spare_id + 1);
      if (state.ions[partner].slots.contains(r)) continue;
      const Slot* picked = FreePartner(run, own, mz);
      const auto slot = picked != nullptr ? run.IndexOf(*picked) : ExtractPartner(run, elutions, own, mz, charge);
      if (slot) state.Give(r, *slot, partner, as, own.q);
    }
  }
}

std::vector<std::pair<size_t, size_t>> FindPairs(const State& state, size_t run) {
  const RunState& own = state.runs[run];
  const Label& label = state.options.label;
  std::vector<std::pair<size_t, size_t>> pairs;
  if (label.heavy.empty()) return pairs;
  for (const Slot& light : own.slots) {
    if (light.ion < 0 || label.SideOf(state.ions[light.ion].peptide) != Label::Side::kLight) continue;
    const Ion& ion = state.ions[light.ion];
    const auto partner = state.ion_by_key.find({label.Partner(ion.peptide).Key(), ion.charge});
    if (partner == state.ion_by_key.end() || !state.ions[partner->second].slots.contains(run)) continue;
    const size_t heavy = state.ions[partner->second].slots.at(run)[0];
    // Each may have been identified by itself, on peaks that have nothing to do with each other.
    if (Apart(light, own.slots[heavy].apex_s) <= 2) pairs.emplace_back(own.IndexOf(light), heavy);
  }
  // Unidentified features are paired by mass alone, with the fewest labelled residues first.
  std::vector<bool> paired(own.slots.size());
  for (const std::set<double>& steps : StepsBySites(label)) {
    for (const Slot& light : std::span(own.slots).first(own.picked)) {
      for (const double step : steps) {
        if (light.ion != kFree || paired[own.IndexOf(light)]) break;
        const Slot* heavy = FreePartner(own, light, light.mz + step / std::max(light.charge, 1));
        if (heavy == nullptr || heavy == &light || paired[own.IndexOf(*heavy)]) continue;
        paired[own.IndexOf(light)] = paired[own.IndexOf(*heavy)] = true;
        pairs.emplace_back(own.IndexOf(light), own.IndexOf(*heavy));
      }
    }
  }
  return pairs;
}

}  // namespace peakd::linking
