#pragma once

#include <span>
#include <string>
#include <vector>

namespace peakd {

// A tested column that has a peptide.
struct PeptideChange {
  std::string protein;
  std::string sequence;
  double ratio = 1;  // Of group A's mean to group B's.
  double p = 1;
};

struct ProteinChange {
  std::string protein;
  // Sequences. One with columns both ways counts for the protein's direction, as the paper counts only those that are
  // exclusively against it.
  int up = 0;
  int down = 0;
  int direction = 0;  // 1 for up in group A, -1 for down, 0 for a tie.
  double p = 1;       // The smallest of its columns in that direction.
  bool selected = false;
  double error = 1;  // See SignError.
};

// The chance that just `agreeing` of the peptides point the wrong way, if each does so with probability
// `peptide_error`.
double SignError(int agreeing, int against, double peptide_error);

// The rule of Titulaer (2013), in both directions: two or more sequences one way, at most one in six the other, and one
// with p below 0.1. The selected come first, by rising error.
std::vector<ProteinChange> SelectProteins(std::span<const PeptideChange> peptides, double peptide_error);

}  // namespace peakd
