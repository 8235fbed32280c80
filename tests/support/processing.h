#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "daemon/process/processor.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/settings/method.h"
#include "daemon/settings/settings.h"

namespace peakd::test {

// From KEY=VALUE texts, as --set takes them.
Settings SettingsFrom(const std::vector<std::string>& assignments);
Method MethodFrom(const std::vector<std::string>& assignments);

Result Process(const RawAcquisition& acquisition, const std::vector<std::string>& assignments = {});

// With calibrated m/z.
std::vector<Peak> PeaksOf(const Result& result);
std::vector<Peak> Monoisotopic(std::vector<Peak> peaks);
const Peak& Nearest(const std::vector<Peak>& peaks, double mz);

// A peak list whose peaks all have the same height.
RawAcquisition PeakListOf(const std::string& source, std::vector<double> masses, float height = 100);

// How a list of found masses compares with the planted ones.
struct Recovery {
  size_t planted = 0;
  size_t found = 0;
  size_t reported = 0;
  size_t spurious = 0;
  double error_sum_ppm = 0;  // Absolute, over those found.

  void Add(const std::vector<double>& truth, const std::vector<double>& masses, double tolerance_ppm);
  double Sensitivity() const { return static_cast<double>(found) / static_cast<double>(planted); }
  double FalseShare() const {
    return reported == 0 ? 0 : static_cast<double>(spurious) / static_cast<double>(reported);
  }
  double MeanErrorPpm() const { return error_sum_ppm / static_cast<double>(found); }
};

std::vector<double> MassesOf(const std::vector<Peak>& peaks);

}  // namespace peakd::test
