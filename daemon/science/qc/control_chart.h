#pragma once

#include <optional>
#include <vector>

namespace peakd {

// The settings of a chart. See docs/qc.md.
struct ChartRules {
  size_t reference_size = 30;  // Values that it takes to set limits.
  // In standard deviations. An allowance of half the shift that matters is best at finding it (Page 1954).
  double cusum_allowance = 1;
  double cusum_limit = 4.75;
  double least_deviation = 0;  // Keeps a reference that happened to be very even from making all else an outlier.
};

struct ChartLimits {
  double mean = 0;
  double deviation = 0;
  double moving_range = 0;  // The limit for a step between neighbours: 3.268 times the reference's mean step.
  double likeness = 0;      // The correlation of neighbours, at least 0.
};

// What the rules say about one value.
struct ChartSignal {
  double z = 0;          // Deviations from the reference mean; 0 while the reference is being collected.
  bool outside = false;  // Levey-Jennings: beyond three deviations.
  bool jumped = false;   // Moving range: too far from the value before, and away from the mean.
};

// One metric's course. Unless a reference is given, the first values become it, and later ones that are in control
// refine it until it is four times as large: limits from few values raise many false alerts.
struct ControlChart {
  std::vector<double> reference;
  bool ready = false;  // The reference takes no more values.
  std::optional<double> last;
  double high_sum = 0;  // The two sides of the CUSUM.
  double low_sum = 0;
  bool drifting = false;  // From when a sum passes its limit until both are back at zero.

  // Judges a value against the limits that stood before it. The result depends on the order of the values.
  ChartSignal Add(double value, const ChartRules& rules);

  bool HasLimits(const ChartRules& rules) const { return ready || reference.size() >= rules.reference_size; }

  // Needs two reference values.
  ChartLimits Limits(const ChartRules& rules) const;
};

}  // namespace peakd
