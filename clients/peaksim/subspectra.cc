#include "clients/peaksim/subspectra.h"

#include <algorithm>
#include <numeric>

namespace peakd::sim {
namespace {

constexpr size_t kPoints = 30000;
const double kFirstRoot = std::sqrt(1500.0);
const double kRootStep = (std::sqrt(12000.0) - kFirstRoot) / (kPoints - 1);

// Of unit variance.
std::vector<double> UnitNoise(Noise kind, Random& random) {
  const bool heavy = kind == Noise::kHeavyTailed || kind == Noise::kHeavyCorrelated;
  const double memory = kind == Noise::kCorrelated || kind == Noise::kHeavyCorrelated ? 0.7 : 0;
  std::student_t_distribution<double> student(3);
  std::vector<double> noise(kPoints);
  double last = 0;
  for (double& value : noise) {
    const double fresh = heavy ? student(random.engine()) / std::sqrt(3) : random.Normal();
    // The weights keep the variance at 1, as does dividing Student's t by the root of 3.
    value = last = memory * last + std::sqrt(1 - memory * memory) * fresh;
  }
  return noise;
}

// The summed pulse heights of a Poisson number of ions. Each is exponential, as in an electron multiplier.
double Ions(double expected, double mean_height, Random& random) {
  const int count = std::poisson_distribution<int>(expected)(random.engine());
  return count > 0 ? std::gamma_distribution<double>(count, mean_height)(random.engine()) : 0;
}

}  // namespace

std::vector<SpotPeak> RandomSpotPeaks(int count, Random& random) {
  std::vector<SpotPeak> peaks;
  for (int i = 0; i < count; ++i) {
    const double root = kFirstRoot + kRootStep * random.Uniform(100, kPoints - 100);
    peaks.push_back({root * root, random.Uniform(5, 10), random.LogUniform(5, 60) * (i % 2 == 1 ? 3 : 1), i % 2 == 1});
  }
  return peaks;
}

RawAcquisition SimulateSpot(const std::vector<SpotPeak>& peaks, const SpotOptions& options, Random& random) {
  std::vector<std::vector<double>> signals(options.positions, std::vector<double>(kPoints));
  std::vector<int> order(options.positions);
  std::iota(order.begin(), order.end(), 0);
  std::vector<double> scales(options.positions, 1);
  if (options.scale_ppm > 0) {
    for (double& scale : scales) scale += random.Uniform(-options.scale_ppm, options.scale_ppm) * 1e-6;
  }
  for (const SpotPeak& peak : peaks) {
    std::shuffle(order.begin(), order.end(), random.engine());
    const int holders = peak.patchy ? std::min(random.Integer(2, 4), options.positions) : options.positions;
    for (int k = 0; k < holders; ++k) {
      const double centre = (std::sqrt(peak.mz * scales[order[k]]) - kFirstRoot) / kRootStep + random.Normal(1.5);
      const auto end = static_cast<size_t>(std::clamp(centre + 60, 0.0, double{kPoints}));
      for (auto i = static_cast<size_t>(std::max(centre - 60, 0.0)); i < end; ++i) {
        signals[order[k]][i] +=
            peak.height * std::exp(-0.5 * std::pow((static_cast<double>(i) - centre) / peak.sigma_points, 2));
      }
    }
  }

  RawAcquisition acquisition;
  const std::vector<double> common =
      UnitNoise(options.noise == Noise::kSharedCorrelated ? Noise::kCorrelated : Noise::kNormal, random);
  const double shared = options.noise == Noise::kShared || options.noise == Noise::kSharedCorrelated ? 1.0 / 3 : 0;
  for (const std::vector<double>& signal : signals) {
    const double deviation = random.LogUniform(10, 80);
    const double matrix = random.Uniform(500, 3000);
    const std::vector<double> own = UnitNoise(options.noise, random);
    std::vector<int32_t> trace(kPoints);
    double pulses = 0;
    for (size_t i = 0; i < kPoints; ++i) {
      const double fall = std::exp(-static_cast<double>(i) / 5000);
      double value = signal[i] + 200 + matrix * fall +
                     deviation * (1 + fall) * (std::sqrt(1 - shared) * own[i] + std::sqrt(shared) * common[i]);
      if (options.noise == Noise::kPoisson) {
        // Three ions a point, and twelve at low mass, give the same deviations.
        const double per_ion = deviation / std::sqrt(3);
        value =
            per_ion * std::poisson_distribution<int>(3 * std::pow(1 + fall, 2) + signal[i] / per_ion)(random.engine());
      }
      if (options.noise == Noise::kIonPulses) {
        // One ion a point, and four at low mass, again with the same deviations.
        const double per_ion = deviation * std::sqrt(1.5);
        value = pulses = (pulses + Ions(std::pow(1 + fall, 2) + signal[i] / per_ion, per_ion, random)) / 2;
        if (i == 0) value = pulses = per_ion * 4;
      }
      if (options.noise == Noise::kSingleIons) value = Ions(0.05 + signal[i] / 200, 200, random);
      trace[i] =
          static_cast<int32_t>(std::lround(options.noise == Noise::kSaturated ? std::min(value, 1500.0) : value));
    }
    acquisition.Append(trace);
  }
  v1::Acquisition& header = acquisition.header;
  header.set_source("simulated");
  header.set_points(kPoints);
  header.set_subspectra(options.positions);
  header.set_encoding(v1::ENCODING_INT32);
  header.set_polarity(v1::POLARITY_POSITIVE);
  // With ML1 = 1e6, the flight time is 1,000 ns for each unit of sqrt(m/z).
  header.mutable_tof()->set_ml1(1e6);
  header.mutable_tof()->set_delay_ns(1000 * kFirstRoot);
  header.mutable_tof()->set_dwell_ns(1000 * kRootStep);
  return acquisition;
}

}  // namespace peakd::sim
