#pragma once

#include <vector>

namespace peakd {

// A sub-spectrum's evidence for a peptide that only some of them hold: the log-likelihood ratio of a mixture, after
// Xie and Siegmund (2013). It is half the squared score if that is high, and near 0 for noise, so that the
// sub-spectra without the peptide add little noise of their own.
class PatchyNull {
 public:
  explicit PatchyNull(int subspectra);

  float Evidence(float score) const;

  // The median of the evidence summed over all sub-spectra, under noise alone.
  double Typical() const { return typical_; }

  // How often per cell that sum rises through `level` under noise alone, for scores of unit roughness: Rice's formula,
  // on the exact distribution of the sum.
  double CrossingRate(double level) const;

 private:
  double share_;
  double typical_ = 0;
  std::vector<float> evidence_;    // By score.
  std::vector<double> log_rates_;  // By level.
};

}  // namespace peakd
