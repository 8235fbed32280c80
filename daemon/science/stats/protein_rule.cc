#include "daemon/science/stats/protein_rule.h"

#include <algorithm>
#include <cmath>

#include <map>
#include <set>

namespace peakd {

// A binomial term, summed as logarithms so that the coefficient cannot overflow.
double SignError(int agreeing, int against, double peptide_error) {
  double logarithm = agreeing * std::log(peptide_error) + against * std::log1p(-peptide_error);
  for (int k = 1; k <= against; ++k) logarithm += std::log(static_cast<double>(agreeing + k) / k);
  return std::exp(logarithm);
}

std::vector<ProteinChange> SelectProteins(std::span<const PeptideChange> peptides, double peptide_error) {
  struct Side {
    std::set<std::string> sequences;
    double p = 1;
  };
  std::map<std::string, std::pair<Side, Side>> proteins;
  for (const PeptideChange& peptide : peptides) {
    if (!(peptide.ratio > 1 || peptide.ratio < 1)) continue;
    auto& [up, down] = proteins[peptide.protein];
    Side& side = peptide.ratio > 1 ? up : down;
    side.sequences.insert(peptide.sequence);
    side.p = std::min(side.p, peptide.p);
  }
  std::vector<ProteinChange> changes;
  for (const auto& [protein, sides] : proteins) {
    const bool rises = sides.first.sequences.size() >= sides.second.sequences.size();
    const auto& [most, rest] = rises ? std::tie(sides.first, sides.second) : std::tie(sides.second, sides.first);
    const auto agreeing = static_cast<int>(most.sequences.size());
    const auto against = static_cast<int>(std::ranges::count_if(
        rest.sequences, [&sequences = most.sequences](const std::string& s) { return !sequences.contains(s); }));
    const int direction = most.sequences.size() == rest.sequences.size() ? 0 : (rises ? 1 : -1);
    changes.push_back({protein, rises ? agreeing : against, rises ? against : agreeing, direction, most.p,
                       direction != 0 && agreeing >= 2 && 6 * against <= agreeing + against && most.p < 0.1,
                       direction == 0 ? 1 : SignError(agreeing, against, peptide_error)});
  }
  std::ranges::stable_sort(changes, {}, [](const ProteinChange& c) { return std::tuple(!c.selected, c.error, c.p); });
  return changes;
}

}  // namespace peakd
