#include "daemon/process/thinned_trace.h"

#include <algorithm>

#include "daemon/process/messages.h"
#include "daemon/process/processor.h"
#include "daemon/process/run_features.h"
#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/gaps.h"

namespace peakd {
namespace {

float LevelAt(const std::vector<Detection::Level>& levels, double mz) {
  const auto after = std::lower_bound(levels.begin() + 1, levels.end() - 1, mz,
                                      [](const Detection::Level& level, double value) { return level.mz < value; });
  const auto& [left_mz, left] = *(after - 1);
  return std::lerp(left, after->threshold,
                   static_cast<float>(std::clamp((mz - left_mz) / (after->mz - left_mz), 0.0, 1.0)));
}

}  // namespace

ThinnedTrace ThinTrace(const RawAcquisition& acquisition, const Method& method, const Result& result, MzRange range,
                       size_t pixels, bool subspectra) {
  ThinnedTrace thinned;
  if (acquisition.header.table().centroided() || IsChromatographic(acquisition, method)) return thinned;
  Processor processor;
  const Profile profile = processor.TraceOf(acquisition, method);
  std::vector<std::vector<float>> traces = {profile.intensity};
  std::vector<Detection::Level> levels;
  if (subspectra && result.peaks.from_subspectra()) {
    traces.resize(acquisition.Traces());
    std::vector<float> buffer;
    for (size_t k = 0; k < traces.size(); ++k) {
      const auto values = acquisition.Floats(k, buffer);
      traces[k].assign(values.begin(), values.end());
    }
  } else if (!result.peaks.from_subspectra()) {
    levels = processor.ThresholdOf(acquisition, method);
  }

  const Correction correction = FromMessage(result.spectrum.calibration().correction());
  const Axis axis = FromMessage(result.peaks.axis());
  const auto index_of = [&](double mz) {
    return std::ranges::lower_bound(profile.mz, mz > 1 && std::isfinite(mz) ? correction.Undo(mz, axis) : mz) -
           profile.mz.begin();
  };
  // One point more on either side, so that the line runs to the edges.
  const ptrdiff_t first =
      std::max(index_of(range.low) - 1, std::ranges::upper_bound(profile.mz, 0.0) - profile.mz.begin());
  const ptrdiff_t end = std::min(index_of(range.high) + 1, std::ssize(profile.mz));
  const ptrdiff_t bin = std::max<ptrdiff_t>((end - first) / static_cast<ptrdiff_t>(pixels), 2);
  thinned.traces.resize(traces.size());
  for (ptrdiff_t start = first; start < end; start += bin) {
    const ptrdiff_t stop = std::min(start + bin, end);
    for (const bool second : {false, true}) {
      if (second && stop - start == 1) continue;
      for (size_t k = 0; k < traces.size(); ++k) {
        const auto [low, high] = std::minmax_element(traces[k].begin() + start, traces[k].begin() + stop);
        const auto point = second ? std::max(low, high) : std::min(low, high);
        thinned.traces[k].push_back(*point);
        if (k > 0) continue;
        const double mz = profile.mz[point - traces[k].begin()];
        thinned.mz.push_back(correction.Apply(mz, axis));
        if (levels.size() >= 2) thinned.threshold.push_back(LevelAt(levels, mz));
      }
    }
  }
  return thinned;
}

}  // namespace peakd
