#pragma once

#include <functional>
#include <span>

#include "protocol/raw_acquisition.h"

// The frame of an LC-MS run is a series of scans. Each is a ScanHead, `points` rising m/z values as float64, and as
// many intensities as float32. The MS1 scans of one polarity and lane are in order of time. All is little-endian,
// and the head is <ddIIBBBBI in Python's struct.
namespace peakd {

struct ScanHead {
  double time_s = 0;
  double precursor_mz = 0;  // Of an MS2 scan.
  uint32_t number = 0;      // Its place in the file, from 1.
  uint32_t points = 0;
  uint8_t level = 1;  // 1 or 2.
  uint8_t centroided = 1;
  uint8_t polarity = 0;  // A v1::Polarity.
  uint8_t charge = 0;    // Of the precursor; 0 if unknown.
  uint16_t lane = 0;     // MS1 scans of different lanes, such as FAIMS voltages, are traced apart.
  uint16_t reserved = 0;
};
static_assert(sizeof(ScanHead) == 32);

// A scan with views of its points. Those that ForEachScan gives last only for the visit.
struct RunScan : ScanHead {
  std::span<const double> mz;
  std::span<const float> intensity;
};

// Holds one scan in memory at a time. Throws InputError if the frame ends within a scan.
void ForEachScan(const RawAcquisition& run, const std::function<void(const RunScan&)>& visit);

// Throws InputError, naming the scan.
void ValidateRun(const RawAcquisition& run);

// The points of its MS1 scans as a table: mz, intensity and rt.
void WriteScanTable(const RawAcquisition& run, const std::function<void(std::string_view)>& write);

// Collects scans in an unnamed file under TMPDIR, which lasts as long as the frame does.
// Throws Error if that file cannot be written. Not thread-safe.
class RunWriter {
 public:
  RunWriter();

  // `scan.points` is taken from its arrays.
  void Add(RunScan scan);
  // The frame of the scans added so far. It may outlive the writer.
  std::shared_ptr<const LongFrame> Finish();

 private:
  void Flush();

  std::shared_ptr<const int> descriptor_;
  std::string buffer_;
  uint64_t written_ = 0;
};

}  // namespace peakd
