#pragma once

#include <string>
#include <vector>

#include "clients/peaksim/instruments.h"
#include "clients/peaksim/subspectra.h"

namespace peakd::sim {

enum class Instrument { kLinear, kReflector, kFticr, kSubspectra };

struct PlateOptions {
  Instrument instrument = Instrument::kReflector;
  int samples = 6;  // In each of the two groups.
  int replicates = 2;
  int peptides = 150;
  int markers = 10;  // Peptides that differ between the groups, half of them up in the cases and half down.
  double fold = 3;
  size_t points = 524288;  // Of a transient.
  int positions = 13;      // Of a spot with sub-spectra.
  uint64_t seed = 1;
  int bad_every = 0;   // Every so many spots, one has lost most of its sample; 0 for none.
  int drift_from = 0;  // From this spot on (from 1), masses shift by `drift_sd` typical drifts; 0 for never.
  double drift_sd = 4;
};

// A study of controls and cases with known truth. Heights are log-uniform from 15 to 1,500 times the noise, and vary
// by 25% between samples and 10% between replicates. Reflector spots also hold the trypsin calibrants, and FT-ICR
// spots the actin ones. Each spot has its own drift: typically 4 ppm (FT-ICR), 30 ppm (reflector) or 200 ppm (linear).
// Spots with sub-spectra follow subspectra.h instead, and do not drift.
class Plate {
 public:
  struct Spot {
    std::string well;
    std::string sample;
    bool is_case = false;
    std::string source;  // Its folder below the plate's.
  };

  explicit Plate(const PlateOptions& options);

  // In the order of measurement, with the groups taking turns.
  const std::vector<Spot>& spots() const { return spots_; }

  // The same every time for the same seed.
  RawAcquisition Measure(size_t spot) const;
  // With the heights that they have in this spot, in the same order for every spot.
  std::vector<Analyte> AnalytesIn(size_t spot) const;

  // What peakd should report for an analyte: its monoisotopic m/z, or its average one in linear mode.
  double ExpectedMz(const Analyte& analyte) const;
  // Case over control.
  double Fold(size_t analyte) const;

  // The text of samples.tsv: file, sample and group.
  std::string SampleSheet() const;
  // The text of truth.json: each analyte's expected m/z, height, fold and sequence.
  std::string TruthJson() const;

 private:
  PlateOptions options_;
  std::vector<Analyte> analytes_;
  std::vector<SpotPeak> spot_peaks_;  // With sub-spectra: the shape of each analyte.
  std::vector<Spot> spots_;
};

}  // namespace peakd::sim
