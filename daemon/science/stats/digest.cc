#include "daemon/science/stats/digest.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "daemon/science/spectrum/averagine.h"

namespace peakd {
namespace {

// The plain peptide, and each choice of one or two modifications that it has the residues for. Sites do not change the
// mass, so they are not told apart.
void VisitForms(std::string_view sequence, double mh, const std::vector<Modification>& variable,
                const std::function<void(const DigestedPeptide&)>& visit) {
  visit({sequence, mh});
  for (size_t i = 0; i < variable.size(); ++i) {
    if (sequence.find(variable[i].residue) == std::string_view::npos) continue;
    visit({sequence, mh + variable[i].shift, {variable[i]}});
    for (size_t j = i; j < variable.size(); ++j) {
      if (std::ranges::count(sequence, variable[j].residue) > (variable[j].residue == variable[i].residue ? 1 : 0)) {
        visit({sequence, mh + variable[i].shift + variable[j].shift, {variable[i], variable[j]}});
      }
    }
  }
}

}  // namespace

void Digest(std::string_view protein, const DigestOptions& options,
            const std::function<void(const DigestedPeptide&)>& visit) {
  std::array<double, 26> residues = kResidues;
  for (const Modification& modification : options.fixed) residues.at(modification.residue - 'A') += modification.shift;
  std::vector<size_t> cuts = {0};
  std::vector<double> masses = {0};  // Of the pieces between the cuts.
  for (size_t i = 0; i < protein.size(); ++i) {
    masses.back() += protein[i] >= 'A' && protein[i] <= 'Z' ? residues[protein[i] - 'A'] : NAN;
    if (i + 1 < protein.size() && ((protein[i] != 'K' && protein[i] != 'R') || protein[i + 1] == 'P')) continue;
    cuts.push_back(i + 1);
    masses.push_back(0);
  }
  for (size_t first = 0; first + 1 < cuts.size(); ++first) {
    double mh = kWater + kProtonMass;
    for (size_t last = first; last + 1 < cuts.size() && last <= first + options.missed_cleavages; ++last) {
      mh += masses[last];
      if (!std::isnan(mh))
        VisitForms(protein.substr(cuts[first], cuts[last + 1] - cuts[first]), mh, options.variable, visit);
    }
  }
}

}  // namespace peakd
