#include "tests/support/processing.h"

#include <algorithm>
#include <cmath>

#include "daemon/process/messages.h"
#include "daemon/process/processor.h"
#include "daemon/settings/settings_reader.h"
#include "protocol/assignments.h"

namespace peakd::test {

Settings SettingsFrom(const std::vector<std::string>& assignments) {
  SettingList list;
  for (const std::string& text : assignments) *list.Add() = ParseAssignment(text);
  return FromList(list);
}

Method MethodFrom(const std::vector<std::string>& assignments) {
  SettingsReader settings(SettingsFrom(assignments));
  Method method = ReadMethod(settings);
  settings.Finish();
  return method;
}

Result Process(const RawAcquisition& acquisition, const std::vector<std::string>& assignments) {
  thread_local Processor processor;
  Validate(acquisition);
  v1::Spectrum record;
  *record.mutable_acquisition() = acquisition.header;
  return processor.Process(acquisition, MethodFrom(assignments), record);
}

std::vector<Peak> PeaksOf(const Result& result) {
  std::vector<Peak> peaks = InstrumentPeaks(result.peaks);
  for (int i = 0; i < result.peaks.mz_size(); ++i) peaks[i].mz = result.peaks.mz(i);
  return peaks;
}

std::vector<Peak> Monoisotopic(std::vector<Peak> peaks) {
  std::erase_if(peaks, [](const Peak& peak) { return peak.isotope != 0; });
  return peaks;
}

const Peak& Nearest(const std::vector<Peak>& peaks, double mz) {
  return peaks.at(std::ranges::min_element(peaks, {}, [mz](const Peak& peak) { return std::abs(peak.mz - mz); }) -
                  peaks.begin());
}

RawAcquisition PeakListOf(const std::string& source, std::vector<double> masses, float height) {
  std::ranges::sort(masses);
  RawAcquisition acquisition;
  acquisition.header.set_source(source);
  acquisition.header.set_points(masses.size());
  acquisition.header.set_encoding(v1::ENCODING_FLOAT32);
  acquisition.header.mutable_table()->set_centroided(true);
  acquisition.Append(masses);
  acquisition.Append(std::vector<float>(masses.size(), height));
  ApplyDefaultNames(acquisition.header);
  return acquisition;
}

void Recovery::Add(const std::vector<double>& truth, const std::vector<double>& masses, double tolerance_ppm) {
  const auto least_error = [](const std::vector<double>& among, double mz) {
    double least = HUGE_VAL;
    for (const double other : among) least = std::min(least, std::abs(ErrorPpm(other, mz)));
    return least;
  };
  planted += truth.size();
  reported += masses.size();
  for (const double mz : truth) {
    const double error = least_error(masses, mz);
    if (error > tolerance_ppm) continue;
    ++found;
    error_sum_ppm += error;
  }
  spurious += std::ranges::count_if(masses, [&](double mz) { return least_error(truth, mz) > tolerance_ppm; });
}

std::vector<double> MassesOf(const std::vector<Peak>& peaks) {
  std::vector<double> masses(peaks.size());
  std::ranges::transform(peaks, masses.begin(), &Peak::mz);
  return masses;
}

}  // namespace peakd::test
