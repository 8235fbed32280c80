#pragma once

#include <complex>
#include <span>
#include <vector>

namespace peakd {

// A decaying tone in a Hann-windowed complex spectrum. Frequencies are in bins of the transform without zero-filling.
struct Line {
  double frequency = 0;
  std::complex<double> amplitude;  // The spectrum's value at that frequency.
};

// A few neighbouring points of such a spectrum, evenly spaced.
struct SpectrumPatch {
  double first = 0;
  double step = 0;
  std::vector<std::complex<double>> values;
};

// What a transient's tones have in common. Beside their decay, real ones drift a little in frequency as the cloud of
// ions thins, and do not fade quite exponentially. One complex number holds most of both.
struct LineShape {
  double decay = 1;  // The transient's length over the tones' time constant.
  std::complex<double> warp;
  double misfit = 0;  // What it leaves of a clear, lone peak, as a share of the height.
  // How tall a bump may be that lines have beside them, as such a share; negative if it lies below them in frequency.
  double bump = 0;

  // A tone's amplitude at x, the fraction of the transient that has passed.
  std::complex<double> EnvelopeAt(double x) const;
};

// Lines that share one shape, and how well they explain a patch.
struct LineFit {
  std::vector<Line> lines;
  double decay = 0;
  std::complex<double> warp;
  double misfit = 0;     // Largest magnitude of what the lines leave unexplained.
  double misfit_at = 0;  // Its frequency.
};

constexpr size_t kMostLines = 4;

struct LineFitOptions {
  int rounds = 0;  // Of Gauss-Newton steps on the frequencies. With 0, only the amplitudes are fitted.
  bool free_decay = false;
  bool free_warp = false;  // Only with the decay, and for one line.
};

// Least squares from the frequencies and decay in `start`. Unlike magnitudes, complex values add up, so this parts
// lines that overlap.
// `start` has 1 to kMostLines lines. It may end without converging: judge the result by its misfit.
LineFit FitLines(const SpectrumPatch& patch, LineFit start, const LineFitOptions& options);

}  // namespace peakd
