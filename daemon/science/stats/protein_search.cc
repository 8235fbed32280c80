#include "daemon/science/stats/protein_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "daemon/science/stats/shuffle.h"

namespace peakd {
namespace {

// `expected` comes back as the number of peptides in the range of the queries.
ProteinHit Match(std::string_view sequence, std::span<const double> queries, Tolerance tolerance,
                 const DigestOptions& options) {
  ProteinHit hit;
  std::map<size_t, PeptideMatch> best;
  Digest(sequence, options, [&](const DigestedPeptide& peptide) {
    const double slack = tolerance.DaltonAt(peptide.mh);
    if (peptide.mh + slack < queries.front() || peptide.mh - slack > queries.back()) return;
    ++hit.expected;
    for (size_t i = std::ranges::lower_bound(queries, peptide.mh - slack) - queries.begin();
         i < queries.size() && queries[i] <= peptide.mh + slack; ++i) {
      PeptideMatch& match = best[i];
      if (std::abs(peptide.mh - queries[i]) < std::abs(match.mh - queries[i]))
        match = {i, std::string(peptide.sequence), peptide.mh, peptide.variable};
    }
  });
  std::set<std::string> sequences;
  for (auto& [query, match] : best) sequences.insert(hit.matches.emplace_back(std::move(match)).sequence);
  hit.peptides = static_cast<int>(sequences.size());
  return hit;
}

// P(X >= count), summed upwards so that a small tail keeps its precision. A count that is not above the mean gives 1,
// as does a mean at which exp(-mean) nears underflow.
double PoissonTail(int count, double mean) {
  double term = std::exp(-mean);
  for (int k = 1; k <= count; ++k) term *= mean / k;
  double tail = 0;
  for (int k = count + 1; term > 1e-17 * tail; term *= mean / k++) tail += term;
  return count > mean && mean < 700 ? std::min(tail, 1.0) : 1;
}

}  // namespace

std::vector<ProteinHit> SearchProteins(std::span<const Protein> proteins, std::span<const double> queries,
                                       Tolerance tolerance, const DigestOptions& options) {
  std::vector<ProteinHit> hits;
  if (queries.empty()) return hits;
  std::vector<std::pair<int, double>> decoys;
  // One match more than seen, so that a small database does not give a rate of zero.
  double decoy_matches = 1;
  double decoy_peptides = 1;
  std::mt19937_64 engine(1);
  for (size_t i = 0; i < proteins.size(); ++i) {
    ProteinHit hit = Match(proteins[i].sequence, queries, tolerance, options);
    hit.protein = i;
    if (hit.peptides > 0) hits.push_back(std::move(hit));
    std::string shuffled = proteins[i].sequence;
    Shuffle(shuffled, engine);
    const ProteinHit decoy = Match(shuffled, queries, tolerance, options);
    decoy_matches += decoy.peptides;
    decoy_peptides += decoy.expected;
    if (decoy.peptides > 0) decoys.emplace_back(decoy.peptides, decoy.expected);
  }
  // How often a peptide matches by chance, as the decoys measure it.
  const double rate = decoy_matches / decoy_peptides;
  std::vector<double> decoy_p;
  decoy_p.reserve(decoys.size());
  for (const auto& [peptides, tried] : decoys) decoy_p.push_back(PoissonTail(peptides, rate * tried));
  std::ranges::sort(decoy_p);
  for (ProteinHit& hit : hits) {
    hit.expected *= rate;
    hit.p = PoissonTail(hit.peptides, hit.expected);
    hit.decoys = static_cast<int>(std::ranges::upper_bound(decoy_p, hit.p) - decoy_p.begin());
  }
  std::ranges::stable_sort(hits, {}, &ProteinHit::p);
  double least = 1;
  for (size_t rank = hits.size(); rank > 0; --rank) {
    // By luck no decoy may do as well as a chance hit, so the number that the p-value predicts counts too.
    ProteinHit& hit = hits[rank - 1];
    hit.q = least = std::min(
        least, std::max<double>(hit.decoys, hit.p * static_cast<double>(proteins.size())) / static_cast<double>(rank));
  }
  std::ranges::stable_sort(hits, std::greater{}, &ProteinHit::peptides);
  return hits;
}

}  // namespace peakd
