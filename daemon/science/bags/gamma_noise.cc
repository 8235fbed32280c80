#include "daemon/science/bags/gamma_noise.h"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace peakd {

Gamma FitNoiseByTrimming(std::vector<float> amplitudes) {
  constexpr double kTrimShare = 1e-4;
  constexpr size_t kChecks = 20;
  std::ranges::sort(amplitudes);
  double sum = 0;
  double log_sum = 0;
  for (const float value : amplitudes) {
    sum += value;
    log_sum += std::log(value);
  }
  Gamma best;
  double least_error = HUGE_VAL;
  for (size_t size = amplitudes.size(); size >= 2 && 5 * size >= 4 * amplitudes.size();) {
    const auto n = static_cast<double>(size);
    // Maximum likelihood, in Minka's closed form.
    const double s = std::clamp(std::log(sum / n) - log_sum / n, 1e-4, 1e3);
    const double shape = (3 - s + std::sqrt((s - 3) * (s - 3) + 24 * s)) / (12 * s);
    const Gamma fit{shape, sum / n / shape};
    double error = 0;
    for (size_t check = 0; check < kChecks; ++check) {
      const size_t rank = size * (2 * check + 1) / (2 * kChecks);
      error = std::max(error, std::pow(boost::math::gamma_p(shape, amplitudes[rank] / fit.scale) -
                                           (static_cast<double>(rank) + 0.5) / n,
                                       2));
    }
    if (error < least_error) {
      best = fit;
      least_error = error;
    }
    for (auto trimmed = static_cast<size_t>(std::ceil(n * kTrimShare)); trimmed > 0; --trimmed) {
      sum -= amplitudes[--size];
      log_sum -= std::log(amplitudes[size]);
    }
  }
  return best;
}

}  // namespace peakd
