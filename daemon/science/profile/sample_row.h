#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace peakd {

// One spectrum's value for each feature.
struct SpectrumCells {
  std::vector<float> intensity;   // NaN where the spectrum says nothing.
  std::vector<uint8_t> detected;  // 1 for a peak, 0 for a filled value.
  double total = 0;               // Total ion current.
};

enum class Normalisation {
  kNone,
  kTic,     // Total ion current.
  kMedian,  // Median intensity of the detected features.
  kPqn,     // Median quotient to a reference spectrum: Dieterle et al. (2006).
};

// What a spectrum's intensities are divided by. `reference` is used by kPqn alone and comes from PqnReference.
// Always positive: a spectrum that gives no measure of its scale gets 1.
double NormalisationFactor(const SpectrumCells& cells, Normalisation method, std::span<const float> reference);

// Per feature, the median of the spectra once scaled to unit total; 0 for one that fewer than half of them detect.
std::vector<float> PqnReference(std::span<const SpectrumCells> spectra);

// One sample's row of the three matrices of Titulaer et al. (2006), summed over its replicates.
class SampleRow {
 public:
  // With `detected_only`, filled values count only where no replicate has a peak.
  SampleRow(size_t features, bool detected_only) : sums_(features), detected_only_(detected_only) {}

  void Add(const SpectrumCells& cells, double normalisation_factor);

  int Count(size_t feature) const { return sums_[feature].detections; }
  // NaN if no replicate has a value.
  double MeanIntensity(size_t feature) const;

 private:
  struct Sum {
    double detected = 0;
    double filled = 0;
    int detections = 0;
    int fills = 0;
  };

  std::vector<Sum> sums_;
  bool detected_only_;
};

}  // namespace peakd
