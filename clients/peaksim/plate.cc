#include "clients/peaksim/plate.h"

#include <fmt/format.h>

#include <numbers>

#include "protocol/tsv.h"

namespace peakd::sim {
namespace {

constexpr int kColumns = 24;
constexpr int kWells = 16 * kColumns;
constexpr int64_t kStartMs = 1767258000000;  // 2026-01-01 09:00 UTC.

// Separate streams, so that a spot does not depend on how many came before.
Random Stream(uint64_t seed, uint64_t purpose, uint64_t index) {
  return Random((seed * 4 + purpose) * 1000003 + index);
}

}  // namespace

Plate::Plate(const PlateOptions& options) : options_(options) {
  Random random = Stream(options.seed, 0, 0);
  const bool linear = options.instrument == Instrument::kLinear;
  const bool subspectra = options.instrument == Instrument::kSubspectra;
  if (subspectra) spot_peaks_ = RandomSpotPeaks(options.peptides, random);
  for (const SpotPeak& peak : spot_peaks_) analytes_.push_back({.isotopes = {{peak.mz, 1}}, .height = peak.height});
  for (int i = 0; i < options.peptides && !subspectra; ++i) {
    analytes_.push_back(linear ? RandomPeptide(2500, 15000, random) : RandomPeptide(850, 3400, random));
    analytes_.back().height = random.LogUniform(15, 1500);
  }
  for (Analyte& calibrant : linear || subspectra
                                ? std::vector<Analyte>()
                                : (options.instrument == Instrument::kFticr ? ActinPeptides() : TrypsinPeptides())) {
    calibrant.height = random.LogUniform(150, 1500);
    analytes_.push_back(std::move(calibrant));
  }
  for (int i = 0; i < 2 * options.samples * options.replicates; ++i) {
    const int sample = i / options.replicates;
    Spot& spot = spots_.emplace_back();
    spot.well = fmt::format("{}{}", static_cast<char>('A' + i % kWells / kColumns), i % kColumns + 1);
    spot.is_case = sample % 2 == 1;
    spot.sample = fmt::format("{}{:02}", spot.is_case ? "case" : "control", sample / 2 + 1);
    spot.source = options.instrument == Instrument::kFticr
                      ? fmt::format("{}_{}.d", spot.sample, i % options.replicates + 1)
                      : fmt::format("{}/0_{}/1/{}", spot.sample, spot.well, linear ? "1SLin" : "1SRef");
    if (subspectra) spot.source = fmt::format("{}/0_{}", spot.sample, spot.well);
  }
}

double Plate::ExpectedMz(const Analyte& analyte) const {
  return options_.instrument == Instrument::kLinear ? analyte.AverageMz() : analyte.mz();
}

double Plate::Fold(size_t analyte) const {
  if (analyte >= static_cast<size_t>(std::min(options_.markers, options_.peptides))) return 1;
  return analyte % 2 == 0 ? options_.fold : 1 / options_.fold;
}

std::vector<Analyte> Plate::AnalytesIn(size_t spot) const {
  Random of_sample = Stream(options_.seed, 1, spot / options_.replicates);
  Random of_spot = Stream(options_.seed, 2, spot);
  std::vector<Analyte> analytes = analytes_;
  for (size_t i = 0; i < analytes.size(); ++i) {
    analytes[i].height *= std::exp(of_sample.Normal(0.25) + of_spot.Normal(0.1)) * (spots_[spot].is_case ? Fold(i) : 1);
  }
  if (options_.bad_every > 0 && (spot + 1) % options_.bad_every == 0) {
    for (Analyte& analyte : analytes) analyte.height /= 150;
  }
  return analytes;
}

RawAcquisition Plate::Measure(size_t spot) const {
  Random random = Stream(options_.seed, 3, spot);
  const bool fticr = options_.instrument == Instrument::kFticr;
  const bool reflector = options_.instrument == Instrument::kReflector;
  const double typical_ppm = (fticr ? 4 : (reflector ? 30 : 200)) / std::numbers::sqrt2;
  Drift drift{random.Normal(typical_ppm), random.Normal(typical_ppm)};
  if (options_.drift_from > 0 && static_cast<int>(spot) + 1 >= options_.drift_from)
    drift.scale_ppm += options_.drift_sd * std::numbers::sqrt2 * typical_ppm;
  const std::vector<Analyte> analytes = AnalytesIn(spot);
  std::vector<SpotPeak> peaks = spot_peaks_;
  for (size_t i = 0; i < peaks.size(); ++i) peaks[i].height = analytes[i].height;
  RawAcquisition acquisition;
  if (options_.instrument == Instrument::kSubspectra) {
    acquisition = SimulateSpot(peaks, {.positions = options_.positions}, random);
  } else {
    acquisition = fticr ? SimulateFticr(analytes, drift, random, options_.points)
                        : SimulateTof(analytes, drift, random, reflector);
  }
  v1::Acquisition& header = acquisition.header;
  header.set_source(spots_[spot].source);
  header.set_acquired_ms(kStartMs + static_cast<int64_t>(spot) * 20000);
  // An FT-ICR folder says nothing of these, and a push should give what the folder would.
  if (!fticr) {
    header.set_sample(spots_[spot].sample);
    header.set_spot(spots_[spot].well);
    header.set_plate(fmt::format("simulated-{}-{}", options_.seed, spot / kWells + 1));
  }
  return acquisition;
}

std::string Plate::SampleSheet() const {
  TsvRows rows;
  rows.Texts({"file", "sample", "group"}).EndRow();
  for (const Spot& spot : spots_) rows.Texts({spot.source, spot.sample, spot.is_case ? "case" : "control"}).EndRow();
  return rows.Take();
}

std::string Plate::TruthJson() const {
  std::vector<std::string> rows;
  for (size_t i = 0; i < analytes_.size(); ++i) {
    const Analyte& analyte = analytes_[i];
    rows.push_back(fmt::format(R"(  {{"mz": {:.6f}, "height": {:.1f}, "fold": {:.4g}, "sequence": "{}"}})",
                               ExpectedMz(analyte), analyte.height, Fold(i), analyte.sequence));
  }
  return fmt::format("{{\"seed\": {}, \"peptides\": [\n{}\n]}}\n", options_.seed, fmt::join(rows, ",\n"));
}

}  // namespace peakd::sim
