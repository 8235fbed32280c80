#include "daemon/science/stats/relatives.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

struct MolecularForm {
  std::string_view name;
  double added_mass = 0;
  bool elutes_together = true;
  double least_mass = 0;  // Of the parent.
};

constexpr double kSmallestProtein = 2000;
constexpr MolecularForm kOtherCharge{"another charge"};
constexpr std::array<MolecularForm, 7> kForms = {{{"oxidation", 15.99491, false},
                                                  {"ammonium adduct", 17.02655},
                                                  {"water loss", -18.01056},
                                                  {"sodium adduct", 21.98194},
                                                  {"potassium adduct", 37.95588},
                                                  {"sinapinic acid adduct", 206.05791, true, kSmallestProtein},
                                                  {"sinapinic acid adduct", 224.06847, true, kSmallestProtein}}};
// Each is about 5% of the monoisotopic peak at its least mass.
constexpr std::array<MolecularForm, 4> kIsotopes = {{{kOnAnIsotope, kIsotopeSpacing, true, 100},
                                                     {kOnAnIsotope, 2 * kIsotopeSpacing, true, 500},
                                                     {kOnAnIsotope, 3 * kIsotopeSpacing, true, 1000},
                                                     {kOnAnIsotope, 4 * kIsotopeSpacing, true, 1600}}};
constexpr double kElutionSeconds = 20;

double NeutralMass(double mz, int charge) { return (mz - kProtonMass) * std::max(charge, 1); }

}  // namespace

std::vector<std::optional<Relative>> FindRelatives(std::span<const FeatureKey> features, Tolerance tolerance,
                                                   const std::function<bool(size_t, size_t)>& move_together,
                                                   const std::function<bool(size_t, size_t)>& differ_alike) {
  std::vector<std::pair<double, size_t>> by_mass;
  for (size_t i = 0; i < features.size(); ++i) {
    if (features[i].mz > 0) by_mass.emplace_back(NeutralMass(features[i].mz, features[i].charge), i);
  }
  std::ranges::sort(by_mass);
  std::vector<std::optional<Relative>> relatives(features.size());
  for (const auto& entry : by_mass) {
    const size_t i = entry.second;
    const FeatureKey& own = features[i];
    double least_miss = HUGE_VAL;
    const auto look = [&](const MolecularForm& form, int charge, const auto& confirmed) {
      const double mass = NeutralMass(own.mz, charge) - form.added_mass;
      // The centre of a column is surer than one of its peaks.
      const double reach = tolerance.DaltonAt(own.mz) * charge / 2;
      if (mass < form.least_mass) return;
      // A tolerance that wide could not tell the form from its neighbours.
      if (form.added_mass != 0 && reach > std::abs(form.added_mass) / 4) return;
      for (auto other = std::ranges::lower_bound(by_mass, std::pair(mass - reach, size_t{0}));
           other != by_mass.end() && other->first <= mass + reach; ++other) {
        const FeatureKey& parent = features[other->second];
        const int theirs = std::max(parent.charge, 1);
        const bool apart =
            own.retention_s && parent.retention_s && std::abs(*own.retention_s - *parent.retention_s) > kElutionSeconds;
        const bool mutual = relatives[other->second] && relatives[other->second]->parent == i;
        const double miss = std::abs(other->first - mass) / reach;
        if ((form.added_mass == 0 ? theirs >= charge : theirs != charge) || (apart && form.elutes_together) || mutual ||
            miss >= least_miss || !confirmed(i, other->second))
          continue;
        relatives[i] = {other->second, form.name};
        least_miss = miss;
      }
    };
    for (const int charge : own.charge > 0 ? std::vector{own.charge} : std::vector{2, 3})
      look(kOtherCharge, charge, move_together);
    for (const MolecularForm& form : kForms) look(form, std::max(own.charge, 1), move_together);
    if (relatives[i]) continue;
    for (const MolecularForm& form : kIsotopes) look(form, std::max(own.charge, 1), differ_alike);
  }
  return relatives;
}

}  // namespace peakd
