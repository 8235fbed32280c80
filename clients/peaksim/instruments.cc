#include "clients/peaksim/instruments.h"

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>

namespace peakd::sim {
namespace {

using std::numbers::pi;

constexpr double kDriftMz = 2000;

// Adds amplitude * exp(rate * k) * cos(step * k + phase), a block at a time from one table.
void AddTone(std::span<float> samples, double amplitude, double rate, double step, double phase) {
  constexpr size_t kBlock = 512;
  std::array<float, kBlock> real{};
  std::array<float, kBlock> imaginary{};
  const std::complex<double> exponent(rate, step);
  for (size_t k = 0; k < kBlock; ++k) {
    const std::complex<double> value = std::exp(exponent * static_cast<double>(k));
    real[k] = static_cast<float>(value.real());
    imaginary[k] = static_cast<float>(value.imag());
  }
  const std::complex<double> advance = std::exp(exponent * static_cast<double>(kBlock));
  std::complex<double> start = std::polar(amplitude, phase);
  for (size_t first = 0; first < samples.size(); first += kBlock, start *= advance) {
    const auto a = static_cast<float>(start.real());
    const auto b = static_cast<float>(start.imag());
    const auto block = samples.subspan(first, std::min(kBlock, samples.size() - first));
    for (size_t k = 0; k < block.size(); ++k) block[k] += a * real[k] - b * imaginary[k];
  }
}

RawAcquisition Digitise(std::span<const float> samples) {
  RawAcquisition acquisition;
  acquisition.header.set_source("simulated");
  acquisition.header.set_points(samples.size());
  acquisition.header.set_encoding(v1::ENCODING_INT32);
  acquisition.header.set_polarity(v1::POLARITY_POSITIVE);
  std::vector<int32_t> counts(samples.size());
  std::ranges::transform(samples, counts.begin(), [](float value) { return static_cast<int32_t>(std::lround(value)); });
  acquisition.Append(counts);
  return acquisition;
}

}  // namespace

RawAcquisition SimulateFticr(std::span<const Analyte> analytes, Drift drift, Random& random, size_t points) {
  constexpr double kSweepHz = 181818.1818;
  constexpr double kMl1 = 1.443e8;
  constexpr double kMl2 = 5;
  constexpr double kNoise = 2000;
  constexpr double kDecayPoints = 524288;
  constexpr double kLowHz = kMl1 / 4000 - kMl2;
  constexpr double kChirpHzPerSecond = 1e7;
  constexpr double kDelaySeconds = (kSweepHz - kLowHz) / kChirpHzPerSecond + 0.0035;  // From the start of the sweep.
  std::vector<float> samples(points);
  for (float& sample : samples) sample = static_cast<float>(random.Normal(kNoise));
  // In the magnitude spectrum under a Hann window: the noise's standard deviation, and the height that decay leaves.
  const double spectral_noise = 1.135 * kNoise / std::sqrt(static_cast<double>(points));
  const double decayed = std::exp(-0.5 * static_cast<double>(points) / kDecayPoints);
  for (const Analyte& analyte : analytes) {
    for (const Isotopologue& isotope : analyte.isotopes) {
      const double hz =
          kMl1 * (1 - drift.scale_ppm * 1e-6) / isotope.mz - kMl2 - drift.shift_ppm * 1e-6 * kMl1 / kDriftMz;
      if (hz >= kSweepHz) continue;
      // An ion takes the phase of the falling sweep as that passes, and then circles at its own frequency.
      const double turns = hz * kDelaySeconds + std::pow(kSweepHz - hz, 2) / (2 * kChirpHzPerSecond);
      AddTone(samples, analyte.height * isotope.share * spectral_noise / decayed, -1 / kDecayPoints, pi * hz / kSweepHz,
              2 * pi * turns + random.Uniform(-0.1, 0.1));
    }
  }
  AddTone(samples, kNoise, 0, pi * 1250 / kSweepHz, 0);

  RawAcquisition acquisition = Digitise(samples);
  v1::FticrParameters& fticr = *acquisition.header.mutable_fticr();
  fticr.set_sweep_hz(kSweepHz);
  fticr.set_ml1(kMl1);
  fticr.set_ml2(kMl2);
  fticr.set_formula(v1::FticrParameters::FORMULA_TWO_TERM);
  fticr.set_low_hz(kLowHz);
  fticr.set_chirp_hz_per_s(kChirpHzPerSecond);
  return acquisition;
}

RawAcquisition SimulateTof(std::span<const Analyte> analytes, Drift drift, Random& random, bool reflector) {
  v1::TofParameters tof;
  tof.set_reflector(reflector);
  tof.set_dwell_ns(reflector ? 0.5 : 2);
  tof.set_ml1(reflector ? 415000 : 5390000);
  tof.set_ml2(reflector ? 250 : 420);
  tof.set_ml3(reflector ? -0.047 : -0.016);
  const auto flight_ns = [&](double mz) { return std::sqrt(1e12 / tof.ml1() * mz) + tof.ml3() * mz; };
  tof.set_delay_ns(std::floor(tof.ml2() + flight_ns(reflector ? 700 : 2000)));
  std::vector<float> samples(
      static_cast<size_t>((tof.ml2() + flight_ns(reflector ? 4000 : 20000) - tof.delay_ns()) / tof.dwell_ns()));
  const auto size = static_cast<double>(samples.size());
  const auto baseline = [&](double i) { return (reflector ? 100 : 300) * (1 + 9 * std::exp(-4 * i / size)); };
  const auto noise = [&](double i) { return 1.5 * std::sqrt(baseline(i)); };
  for (size_t i = 0; i < samples.size(); ++i) {
    samples[i] = static_cast<float>(baseline(static_cast<double>(i)) + random.Normal(noise(static_cast<double>(i))));
  }
  for (const Analyte& analyte : analytes) {
    // Unresolved isotopes pile up, and the height is that of the whole.
    double pile = 0;
    for (const Isotopologue& isotope : analyte.isotopes) pile += isotope.share;
    for (const Isotopologue& isotope : analyte.isotopes) {
      // Flight time goes with the root of the mass, so it moves by half as many ppm.
      const double flight =
          flight_ns(isotope.mz) * (1 + drift.scale_ppm * 0.5e-6) + drift.shift_ppm * 0.5e-6 * flight_ns(kDriftMz);
      const double centre = (tof.ml2() + flight - tof.delay_ns()) / tof.dwell_ns();
      const double sigma = flight / (2 * (reflector ? 12000 : 700)) / tof.dwell_ns() / 2.3548;
      const double height = analyte.height * isotope.share / (reflector ? 1 : pile) * noise(centre);
      const auto end = static_cast<size_t>(std::clamp(centre + 6 * sigma, 0.0, size));
      for (auto i = static_cast<size_t>(std::max(centre - 6 * sigma, 0.0)); i < end; ++i) {
        samples[i] +=
            static_cast<float>(height * std::exp(-0.5 * std::pow((static_cast<double>(i) - centre) / sigma, 2)));
      }
    }
  }
  RawAcquisition acquisition = Digitise(samples);
  *acquisition.header.mutable_tof() = tof;
  return acquisition;
}

}  // namespace peakd::sim
