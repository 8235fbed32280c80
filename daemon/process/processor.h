#pragma once

#include <span>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/spectrum/detection.h"
#include "daemon/science/spectrum/gaps.h"
#include "daemon/science/spectrum/transform.h"
#include "daemon/settings/method.h"
#include "protocol/raw_acquisition.h"

namespace peakd {

class PositionCache;

// Turns acquisitions into peak lists. Keeps its buffers between calls, so use one per thread.
// Acquisitions must have passed Validate.
class Processor {
 public:
  explicit Processor(PositionCache* cache = nullptr) : cache_(cache) {}

  // Does the work on one position of a set ahead of the rest, into the cache.
  void PrepareAhead(const RawAcquisition& position, const Method& method);

  // Fills in `record`, which brings the acquisition's identity. What cannot be processed comes back as failed.
  // Under a method with references, a spectrum that needs one is left on the instrument's mass scale.
  Result Process(const RawAcquisition& acquisition, const Method& method, v1::Spectrum record);

  // The profile before any peak processing, by rising m/z; for a peak list, its peaks. Not for a run. Throws
  // InputError.
  Profile TraceOf(const RawAcquisition& acquisition, const Method& method);

  // The level that a peak of that profile had to pass.
  std::vector<Detection::Level> ThresholdOf(const RawAcquisition& acquisition, const Method& method);

 private:
  Result Analyse(const RawAcquisition& acquisition, const Method& method, const v1::Spectrum& record);
  Result PickPeaks(const RawAcquisition& acquisition, const Method& method, const v1::Spectrum& record);
  Detection Detect(const RawAcquisition& acquisition, const DetectionOptions& options);
  // The sum of the acquisition's traces.
  std::span<const float> Summed(const RawAcquisition& acquisition);
  Transient TransientOf(const RawAcquisition& acquisition);

  PositionCache* cache_;
  Detector detector_;
  std::vector<float> converted_;
  std::vector<float> sum_;
};

}  // namespace peakd
