#pragma once

#include <span>
#include <vector>

// Makes standard normal scores of series with one value for each cell. An exact zero is a cell that takes no part.
namespace peakd {

// The standard error of a deviation measured on this many cells.
double ScaleError(double cells);

void Divide(std::span<float> z, double deviation);

// Divides by the deviation of the values without the peaks among them, and returns it.
double Standardise(std::span<float> z);

// The deviation of each window of cells over all `series`, as a factor for each cell. Only a departure from 1 that
// chance does not explain counts, and with `only_above` only one upwards.
std::vector<float> LocalDeviation(std::span<const std::span<const float>> series, bool only_above);

// A gamma variable of this skewness as a normal one: Wilson and Hilferty (1931).
float Unskew(float z, float skewness);

// A Student variable with 1 / `weight` degrees of freedom as a normal one, after Wallace (1959). Its core stays as it
// is.
float Lighten(float z, float weight);

// Peaks only point up, so the dips show the tails of the noise. Returns the least weight for Lighten under which
// there are no more deep dips than normal noise would have. `roughness` is the variance of the slope per cell.
float TailWeight(std::span<const std::span<const float>> series, double roughness);

// A few dips give that weight only roughly, and too low a one makes peaks of bursts.
constexpr float kTailMargin = 1.5;

}  // namespace peakd
