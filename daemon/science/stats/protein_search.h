#pragma once

#include <span>
#include <string>
#include <vector>

#include "daemon/science/spectrum/tolerance.h"
#include "daemon/science/stats/digest.h"

namespace peakd {

struct Protein {
  std::string name;
  std::string description;
  std::string sequence;
};

// `query` is an index into the queries of SearchProteins, as ProteinHit::protein is into its proteins.
struct PeptideMatch {
  size_t query = 0;
  std::string sequence;
  double mh = 0;
  std::vector<Modification> variable;
};

struct ProteinHit {
  size_t protein = 0;
  std::vector<PeptideMatch> matches;  // One for each query mass that it explains.
  int peptides = 0;                   // Distinct sequences among them.
  double expected = 0;                // Matches that chance gives a protein with as many peptides.
  double p = 1;                       // Of as many matches by chance (Poisson).
  int decoys = 0;                     // Decoy proteins with a p as small.
  double q = 1;                       // Share of chance hits in the list down to here.
};

// Peptide mass fingerprinting, as Titulaer et al. (2008) use it to name significant masses. Every protein has a
// shuffled twin as a decoy: reversing would keep half of its peptides' masses. Gives the real proteins that match any
// of the rising MH+ `queries`, most peptides first.
std::vector<ProteinHit> SearchProteins(std::span<const Protein> proteins, std::span<const double> queries,
                                       Tolerance tolerance, const DigestOptions& options);

}  // namespace peakd
