#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "daemon/science/spectrum/residues.h"

namespace peakd {

struct DigestOptions {
  int missed_cleavages = 1;
  std::vector<Modification> fixed;
  std::vector<Modification> variable;  // At most two on a peptide.
};

// One form of a peptide. `sequence` points into the protein.
struct DigestedPeptide {
  std::string_view sequence;
  double mh = 0;  // Monoisotopic MH+.
  std::vector<Modification> variable;
};

// Cuts after K and R, but not before P. Peptides with a letter that is no amino acid, such as X, are left out.
// `protein` is in upper case.
void Digest(std::string_view protein, const DigestOptions& options,
            const std::function<void(const DigestedPeptide&)>& visit);

}  // namespace peakd
