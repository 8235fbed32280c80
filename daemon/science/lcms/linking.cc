#include "daemon/science/lcms/linking.h"

namespace peakd::linking {

std::vector<Elution> RunState::Elutions() const {
  std::vector<Elution> elutions = input.elutions ? input.elutions() : std::vector<Elution>();
  for (const size_t i : spent) elutions[i].claimed = true;
  return elutions;
}

size_t RunState::Add(const Extracted& extracted, std::span<Elution> elutions) {
  for (const size_t i : extracted.members) elutions[spent.emplace_back(i)].claimed = true;
  slots.push_back({extracted.feature});
  return slots.size() - 1;
}

int State::IonOf(const Peptide& peptide, int charge, std::span<const std::string> proteins, uint64_t spare_id) {
  const auto [found, is_new] = ion_by_key.try_emplace({peptide.Key(), charge}, static_cast<int>(ions.size()));
  if (is_new) {
    ions.push_back({peptide, charge, {proteins.begin(), proteins.end()}, spare_id});
    return found->second;
  }
  Ion& ion = ions[found->second];
  ion.spare_id = std::min(ion.spare_id, spare_id);
  for (const std::string& protein : proteins) {
    if (std::ranges::count(ion.proteins, protein) == 0) ion.proteins.push_back(protein);
  }
  return found->second;
}

void State::Give(size_t run, size_t slot, int ion, Evidence evidence, double q) {
  Slot& given = runs[run].slots[slot];
  given.ion = ion;
  given.evidence = evidence;
  given.q = static_cast<float>(q);
  ions[ion].slots[run].push_back(slot);
}

}  // namespace peakd::linking
