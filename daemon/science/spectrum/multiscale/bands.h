#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace peakd {

// A trace's response to a kernel that is blind to any straight baseline. White noise keeps its standard deviation.
struct Band {
  static constexpr size_t kMargin = 8;  // Values at either end that the kernel does not fit around. They are 0.

  size_t step = 1;   // Points of the trace to each value.
  double scale = 0;  // In points: the standard deviation of the Gaussian behind the kernel.
  std::vector<float> values;

  double PositionOf(double index) const { return (index + 0.5) * static_cast<double>(step) - 0.5; }
  double IndexOf(double position) const { return (position + 0.5) / static_cast<double>(step) - 0.5; }
  // The response of a hat at `distance` from a Gaussian peak of height 1 and of this full width, both in points.
  double ResponseTo(double width, double distance = 0) const;
};

// A trace parted by the size of its details.
struct Bands {
  // The Mexican-hat wavelet transform (Du et al. 2006), by rising scale, at two scales to the octave.
  std::vector<Band> hats;
  // Fourth differences, by rising step. Peaks are too smooth to show in them, so they hold noise alone.
  std::vector<Band> grains;

  // The index of the coarsest grain that peaks of this full width stay out of.
  size_t GrainFor(double width) const;
  // The index of the finest hat of at least this scale, or of the widest.
  size_t HatFor(double scale) const;
};

// A hat of this share of a peak's width is the finest that is of use for it.
constexpr double kFinestScale = 0.25;

// With what is needed for peaks from `narrowest` points wide, up to hats of `largest_scale`. Bands that would be too
// short to have a noise of their own are left out, so both lists may be empty.
Bands SplitIntoBands(std::span<const float> trace, double narrowest, double largest_scale);

}  // namespace peakd
