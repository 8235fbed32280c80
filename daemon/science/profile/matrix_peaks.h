#pragma once

#include <vector>

namespace peakd {

// A spectrum's monoisotopic and lone peaks, by rising m/z. The columns are of equal length.
struct MatrixPeaks {
  std::vector<double> mz;
  std::vector<float> intensity;
  std::vector<int> charge;
  std::vector<float> fwhm;  // In m/z; 0 if unknown.
  std::vector<float> snr;   // 0 if unknown.
};

}  // namespace peakd
