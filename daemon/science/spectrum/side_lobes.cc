#include "daemon/science/spectrum/side_lobes.h"

#include <complex>
#include <numbers>

namespace peakd {
namespace {

using std::numbers::pi;

// Magnitude of the window's transform, `bins` from the centre.
double Response(const Apodisation& window, double bins) {
  constexpr int kSteps = 64;
  std::complex<double> sum;
  for (int k = 0; k < kSteps; ++k) {
    const double x = (k + 0.5) / kSteps;
    sum += std::polar(window.At(x), 2 * pi * bins * x);
  }
  return std::abs(sum) / kSteps;
}

// Upper bound of a peak's skirt, relative to its height. Steps at the window's ends give a skirt that falls as 1/d;
// Hann has none and falls as 1/d^3. A signal that decays has a wider peak and, to the same power, a higher skirt.
class Skirt {
 public:
  explicit Skirt(const Apodisation& window)
      : steps_((window.At(0) + window.At(1)) / (2 * pi * Response(window, 0))), lobe_(MainLobeWidth(window)) {}

  double At(double distance_bins, double width_bins) const {
    const double widening = std::clamp(width_bins / lobe_, 1.0, 8.0);
    if (steps_ > 1e-6) return kStepMargin * widening * steps_ / distance_bins;
    const double d = std::max(distance_bins / widening, 2.0);
    return kHannMargin * widening / (pi * d * (d * d - 1));
  }

 private:
  static constexpr double kStepMargin = 1.3;
  static constexpr double kHannMargin = 2.5;
  double steps_;
  double lobe_;
};

}  // namespace

double MainLobeWidth(const Apodisation& window) {
  // Steps out to beyond half height, and then bisects. The sum of the two bounds is twice the half width.
  const double half = Response(window, 0) / 2;
  double inside = 0;
  double outside = 0.5;
  while (outside < 16 && Response(window, outside) > half) outside += 0.5;
  for (int i = 0; i < 10; ++i) {
    const double middle = (inside + outside) / 2;
    (Response(window, middle) > half ? inside : outside) = middle;
  }
  return inside + outside;
}

void RemoveSideLobes(std::vector<Apex>& apexes, const Apodisation& window, double points_per_bin, double snr) {
  constexpr double kNegligibleNoise = 0.1;
  const Skirt skirt(window);
  std::vector<size_t> tallest_first(apexes.size());
  for (size_t i = 0; i < apexes.size(); ++i) tallest_first[i] = i;
  std::ranges::stable_sort(tallest_first, std::greater{}, [&](size_t i) { return apexes[i].height; });

  // Tallest first, so that only apexes that have proved real cast a skirt on the others.
  std::vector<double> covered(apexes.size());
  std::vector<bool> real(apexes.size());
  for (const size_t i : tallest_first) {
    const Apex& apex = apexes[i];
    real[i] = apex.height - covered[i] >= snr * apex.noise;
    if (!real[i]) continue;
    for (const ptrdiff_t step : {-1, 1}) {
      for (auto j = static_cast<ptrdiff_t>(i) + step; j >= 0 && j < std::ssize(apexes); j += step) {
        const double distance = std::abs(apexes[j].position - apex.position) / points_per_bin;
        const double level = apex.height * skirt.At(distance, apex.width / points_per_bin);
        if (level < kNegligibleNoise * apex.noise) break;
        covered[j] += level;
      }
    }
  }
  size_t kept = 0;
  for (size_t i = 0; i < apexes.size(); ++i) {
    if (real[i]) apexes[kept++] = apexes[i];
  }
  apexes.resize(kept);
}

}  // namespace peakd
