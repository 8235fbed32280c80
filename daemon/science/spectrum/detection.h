#pragma once

#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/background.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/relief.h"
#include "daemon/science/spectrum/transform.h"

namespace peakd {

struct MzRange {
  double low = 0;
  double high = std::numeric_limits<double>::infinity();

  bool Contains(double mz) const { return mz > 0 && mz >= low && mz <= high; }
};

struct DetectionOptions {
  enum class Threshold { kSnr, kQuantile };

  MzRange range;
  Threshold threshold = Threshold::kSnr;
  double snr = 6;
  double quantile = 0.98;
  std::optional<Tolerance> window;  // A peak must be the highest point within this distance.
  bool interpolate = true;
  NoiseOptions::Method noise = NoiseOptions::Method::kMultiscale;

  // Profiles only. Both are in peak widths, and 0 turns the step off.
  double smoothing_widths = 0.4;
  int baseline_widths = 10;

  // Transients only.
  bool absorption = false;  // That mode has its own window, and goes by S/N.
  Apodisation apodisation;
  int zero_fill = 4;

  bool relief = false;          // Whether a profile's is measured.
  bool faint = false;           // Whether its faint peaks are kept.
  bool keep_threshold = false;  // For drawing.
};

// What a trace holds, on the instrument's own m/z scale.
struct Detection {
  struct Level {
    double mz;
    float threshold;
  };

  Axis axis;
  std::vector<Peak> peaks;       // By rising m/z.
  std::vector<FaintPeak> faint;  // Likewise, of a profile, if asked for. None may be an isotope of another peak.
  Background background;
  std::optional<Relief> relief;
  double noise = 0;                 // Median over the trace.
  double total = 0;                 // The area of the relief, or else the sum of the heights above the baseline.
  std::vector<Level> levels;        // By rising m/z, in the raw trace's units, if asked for and peaks go by S/N.
  std::optional<double> phase_fit;  // In absorption mode, if it has peaks.
  std::string_view unphased;        // Why, if it could not be phased. All else is then that of magnitude mode.
};

// A stretch of a trace: value i is at position `origin` + i of the axis.
struct Trace {
  Axis axis;
  double origin = 0;
  std::span<const float> values;
};

struct TransientSetup {
  FticrAxis axis;             // hz_per_point is filled in from the size of the transform.
  double sweep_hz = 0;        // Half the sampling rate.
  double low_hz = 0;          // Lowest excited frequency. Below it lies interference that can rival the base peak.
  double chirp_hz_per_s = 0;  // 0 if unknown.

  double LowestHz() const;
};

// Finds peaks in traces. Keeps its buffers between calls, so use one per thread.
class Detector {
 public:
  // The spectrum of the excited band, in the mode in which its peaks are picked, or as magnitudes if it cannot be
  // phased. It lasts until the next call.
  Trace Transform(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options);

  Detection InTransient(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options);

  // For time-of-flight and other profiles whose m/z rises along the trace.
  Detection InProfile(std::span<const float> values, const Axis& axis, const DetectionOptions& options);

 private:
  struct Picked;

  Trace Magnitude(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options);
  Picked PickMagnitude(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options);
  Picked PickAbsorption(const Transient& transient, const TransientSetup& setup, const DetectionOptions& options);

  Transformer transformer_;
  std::vector<float> smoothed_;
  std::vector<double> scratch_;
};

// Those of `faint` that cannot be an isotope of another peak of either list. Both are by rising m/z.
std::vector<FaintPeak> WithoutIsotopes(std::span<const Peak> faint, std::span<const Peak> firm);

// The part of a trace that lies within `range`.
Trace Restrict(const Trace& trace, const MzRange& range);

}  // namespace peakd
