#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/science/spectrum/residues.h"

namespace peakd {

// A sequence with its modifications: one form of a peptide.
struct Peptide {
  std::string sequence;
  std::vector<double> shifts;  // Daltons for each residue. Those of the termini count with the end residues.

  Peptide() = default;
  explicit Peptide(std::string letters) : sequence(std::move(letters)), shifts(sequence.size()) {}

  // Monoisotopic, protonated. NaN if a letter is no amino acid.
  double Mz(int charge) const;
  // In ProForma's notation, such as AC[+57.0215]DK.
  std::string Text() const;
  // The same for forms that a mass spectrometer cannot tell apart: I is L, and shifts are rounded.
  std::string Key() const;
};

// Reads AC[+57.0215]DK, with round brackets too, the commonest modifications by name or UniMod number, a residue's
// whole mass as in M[147], and flanking residues as in K.ACDK.L. Nothing if it is none of these.
std::optional<Peptide> ParsePeptide(std::string_view text);

// Shifts each of these residues that has no shift yet.
Peptide WithFixed(Peptide peptide, std::span<const Modification> fixed);

// A stable-isotope label, such as ICAT (Gygi et al. 1999) or SILAC (Ong et al. 2002).
struct Label {
  enum class Side { kNeither, kLight, kHeavy };

  std::vector<Modification> heavy;  // What a heavy residue weighs more than a light one. Empty for no label.
  std::vector<Modification> fixed;  // What the light one may carry.

  // Neither if no residue can carry the label, or only some do.
  Side SideOf(const Peptide& peptide) const;
  // The heavy form of a light peptide, or the light form of a heavy one.
  Peptide Partner(Peptide peptide) const;
};

}  // namespace peakd
