#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "daemon/science/spectrum/absorption/phase_curve.h"
#include "daemon/science/spectrum/long_fft.h"

namespace peakd {

// The window that a transient is multiplied by before its transform.
struct Apodisation {
  // The last is for absorption mode: it rises over a fifth of the transient, after Kilgour and Van Orden (2015).
  enum class Shape { kHann, kLorentzGauss, kNone, kAsymmetric };

  Shape shape = Shape::kHann;
  // exp(-pi lorentz x - pi gauss x^2) with x = k / TD: Titulaer et al. (2008), equation 10, and its values.
  double lorentz = 0;
  double gauss = 0.3276932;

  // The weight at x, the fraction of the transient that has passed.
  double At(double x) const;

  bool operator==(const Apodisation&) const = default;
};

// A view of the samples, in either encoding.
using Transient = std::variant<std::span<const int32_t>, std::span<const float>>;

// Spectra of real transients. Keeps its plan, window and buffers between calls, so use one per thread.
class Transformer {
 public:
  // Removes the mean, apodises, pads with zeros to `size` points and gives the magnitude of the first size / 2 bins.
  // A steady cosine of amplitude A has height A. The result lasts until the next call.
  // `size` must be even, and at least the length of the transient.
  std::span<const float> Magnitude(const Transient& transient, const Apodisation& window, size_t size);

  // Likewise the real part, under the asymmetric window and once the phase has been taken off.
  std::span<float> Absorption(const Transient& transient, const PhaseCurve& phase, double hz_per_point, size_t size);

  // A complex value of the last transform.
  // There must have been one.
  std::complex<float> Bin(size_t bin) const { return fft_->Bin(bin); }

 private:
  struct Weights {
    Apodisation window;
    std::vector<float> values;

    // Works them out only if they have changed.
    const float* For(const Apodisation& wanted, size_t points);
  };

  std::span<float> Run(const Transient& transient, const Apodisation& window, size_t size,
                       const LongFft::Reduce& reduce);

  std::optional<LongFft> fft_;
  Weights for_magnitude_;
  Weights for_absorption_;
};

// The smallest even size of at least `points` whose only prime factors are 2, 3, 5 and 7, which FFTW does fastest.
size_t FastTransformSize(size_t points);

}  // namespace peakd
