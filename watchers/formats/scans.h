#pragma once

#include <optional>
#include <string>
#include <vector>

#include "watchers/formats/points.h"
#include "watchers/formats/reading.h"

namespace peakd {

// One spectrum of a file that may hold several.
struct Scan {
  Points points{.traces = {{}}};
  int ms_level = 1;
  std::optional<double> time_s;
  v1::Polarity polarity = v1::POLARITY_UNSPECIFIED;
  std::string spot;
  std::string fault;  // Why its points could not be read.
};

// What the head of such a file says about all its scans.
struct RunInfo {
  bool maldi = false;
  bool fourier_transform = false;
  int64_t start_ms = 0;
};

// Makes acquisitions of a file's MS1 scans as they stream past. It holds back the first few, since only then is it
// known whether there are several, and whether they are a chromatographic run.
class ScanCollector {
 public:
  ScanCollector(const ReadContext& context, const ReadingSink& sink) : context_(context), sink_(sink) {}

  void Add(Scan scan);
  // Throws PassedOver if there was no MS1 scan.
  void Finish();

  RunInfo run;

 private:
  void Release(bool several);

  const ReadContext& context_;
  const ReadingSink& sink_;
  std::vector<Scan> held_;
  size_t held_points_ = 0;
  size_t released_ = 0;
  size_t fragments_ = 0;
};

}  // namespace peakd
