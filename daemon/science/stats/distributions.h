#pragma once

// Boost.Math's distributions, compiled once.
namespace peakd {

// Standard deviations to either side that hold 95% of a normal distribution.
constexpr double kNormal95 = 1.959963984540054;

// The same for Student's t. `freedom` must be positive.
double Student95(double freedom);

double ChiSquareTail(double value, int freedom);
// The value that has this tail.
double ChiSquareAbove(double tail, int freedom);

}  // namespace peakd
