#pragma once

#include <span>
#include <vector>

#include "daemon/science/bags/bag.h"
#include "daemon/science/bags/gamma_noise.h"
#include "daemon/science/bags/ridges.h"

// The sub-spectrum test of Meuleman et al. (2009), as published.
// What the paper leaves open is peakd's choice: the wavelet scales and noise blocks in ridges.cc, where trimming stops
// and how a fit is judged in gamma_noise.cc, and that windows are odd and go untested without a candidate.
namespace peakd {

// The p-values of one window size at every position; NaN for a window without candidates.
struct WindowRow {
  int size = 1;  // Odd.
  std::vector<double> p;
  std::vector<double> q;
};

// For sizes 1, 3, ... `largest`: each window's sum against that of as many draws from `noise` as it has points in all
// sub-spectra, with a point that has no candidate counting as the mean. Adjusted row by row.
std::vector<WindowRow> TestWindows(std::span<const std::vector<Ridge>> subspectra, size_t points, Gamma noise,
                                   int largest);

// From the most significant free position of the smallest size, a window grows while it stays significant and has at
// most one candidate of each sub-spectrum. All windows that overlap it are then masked. By rising centre.
std::vector<Bag> GrowBags(std::span<const std::vector<Ridge>> subspectra, std::span<const WindowRow> rows,
                          double level);

std::vector<Bag> PublishedBags(std::span<const std::vector<Ridge>> subspectra, size_t points, int largest_window,
                               double level);

}  // namespace peakd
