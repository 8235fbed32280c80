#pragma once

#include <optional>
#include <string>
#include <vector>

#include "protocol/run_frame.h"
#include "watchers/formats/points.h"
#include "watchers/formats/reading.h"

namespace peakd {

// One spectrum of a file that may hold several.
struct Scan {
  Points points{.traces = {{}}};
  int ms_level = 1;
  uint32_t number = 0;  // Set by the collector.
  std::optional<double> time_s;
  v1::Polarity polarity = v1::POLARITY_UNSPECIFIED;
  std::string spot;
  double precursor_mz = 0;
  double precursor_charge = 0;
  std::string fault;  // Why its points could not be read.
};

// What the head of such a file says about all its scans.
struct RunInfo {
  bool maldi = false;
  bool fourier_transform = false;
  int64_t start_ms = 0;
};

// Makes one acquisition of a chromatographic run, or else one of each MS1 scan, as a file's scans stream past. It holds
// back the first few, since only then is it known which, and whether there are several.
class ScanCollector {
 public:
  // Both must outlive the collector.
  ScanCollector(const ReadContext& context, const ReadingSink& sink) : context_(context), sink_(sink) {}

  // In the order of the file. Throws IncompleteInput once a stop has been requested.
  void Add(Scan scan);
  // Throws PassedOver if there was no MS1 scan.
  void Finish();

  RunInfo run;  // For the reader to fill in before the first scan.

  // Whether the points of a scan at this level are wanted.
  bool Wants(int ms_level) const { return ms_level == 1 || (ms_level == 2 && released_ == 0 && MayBeRun()); }

 private:
  bool MayBeRun() const;
  void Release(bool several);
  void AddToRun(Scan scan);
  void FinishRun();

  const ReadContext& context_;
  const ReadingSink& sink_;
  std::vector<Scan> held_;
  size_t held_points_ = 0;
  size_t released_ = 0;
  size_t fragments_ = 0;
  uint32_t numbered_ = 0;

  bool is_run_ = false;
  std::optional<RunWriter> writer_;
  v1::Acquisition run_header_;

  size_t left_out_ = 0;
  std::string first_fault_;
};

}  // namespace peakd
