#pragma once

#include <span>
#include <vector>

#include "daemon/science/profile/spectrum_cells.h"

namespace peakd {

// Measures how strong a spectrum is by the part of its signal that is steady over the study.
//
// Like the probabilistic quotient of Dieterle et al. (2006), it averages a spectrum's quotients to a reference. A
// feature weighs more the stronger it is and the less it varies, none has more than a twelfth of the say, and a
// quotient far from the others is cut back. So a few large changes, which would bend a total, leave it alone.
class SteadySignal {
 public:
  // `spectra` are a study's or a fair sample of them, each with the same features.
  explicit SteadySignal(std::span<const SpectrumCells> spectra);

  // False if the spectra have too few features in common to tell a change from a gain. Every factor is then 1.
  bool usable() const { return !yardsticks_.empty(); }

  // What to divide a spectrum by: positive, and 1 for the study's median spectrum.
  double Factor(const SpectrumCells& cells) const;

 private:
  struct Yardstick {
    size_t feature = 0;
    double presence = 0;  // 1 if it is a peak in a tenth of the spectra or more, and less if it is rarer.
    double level = 0;
    double weight = 0;
  };

  void FindLevels(std::span<const SpectrumCells> spectra, std::span<const double> factors);
  void Weigh(std::span<const double> variation, double even_share);

  std::vector<Yardstick> yardsticks_;
  double typical_sum_ = 1;
};

}  // namespace peakd
