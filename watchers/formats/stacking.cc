#include "watchers/formats/stacking.h"

#include <algorithm>
#include <cmath>

#include "protocol/errors.h"
#include "protocol/limits.h"

namespace peakd {
namespace {

// Linear, and level beyond the profile's ends. `onto` rises.
std::vector<float> Resample(const RawAcquisition& profile, size_t trace, std::span<const double> onto) {
  std::vector<float> buffer;
  const auto values = profile.Floats(trace, buffer);
  const auto mz = profile.Mz();
  std::vector<float> resampled;
  resampled.reserve(onto.size());
  size_t i = 0;
  for (const double at : onto) {
    while (i + 2 < mz.size() && mz[i + 1] <= at) ++i;
    resampled.push_back(std::lerp(values[i], values[i + 1],
                                  static_cast<float>(std::clamp((at - mz[i]) / (mz[i + 1] - mz[i]), 0.0, 1.0))));
  }
  return resampled;
}

}  // namespace

void Stack::Add(Reading reading) {
  const size_t number = stacked_ ? stacked_->Traces() + 1 : 1;
  if (reading.failed()) throw InputError("sub-spectrum {}: {}", number, reading.reason);
  RawAcquisition& next = reading.acquisition;
  // Validate needs a source. The real names are given to the whole stack afterwards.
  next.header.set_source("sub-spectrum");
  Validate(next);
  if (!stacked_) {
    stacked_ = std::move(next);
    return;
  }
  v1::Acquisition& header = stacked_->header;
  if (header.table().centroided() || next.header.table().centroided()) {
    throw InputError(
        "sub-spectra must be profiles, and these are peak lists; export the profiles, or unset subspectra.from");
  }
  const bool same_scale = header.parameters_case() == next.header.parameters_case() &&
                          header.polarity() == next.header.polarity() &&
                          header.tof().SerializeAsString() == next.header.tof().SerializeAsString() &&
                          header.fticr().SerializeAsString() == next.header.fticr().SerializeAsString() &&
                          (header.has_table() || header.points() == next.header.points());
  if (!same_scale) {
    throw InputError(
        "sub-spectrum {} was measured with other settings or another calibration than the first; exclude it, or unset "
        "subspectra.from",
        number);
  }
  if (stacked_->Traces() + next.Traces() > limits::kSubspectra ||
      stacked_->frame.size() + 4 * header.points() * next.Traces() > limits::kSampleBytes) {
    throw InputError("it has more than {} sub-spectra or {} bytes of them; sum some first", limits::kSubspectra,
                     limits::kSampleBytes);
  }
  if (header.has_table()) {
    for (size_t trace = 0; trace < next.Traces(); ++trace) stacked_->Append(Resample(next, trace, stacked_->Mz()));
  } else {
    stacked_->frame += next.frame;
  }
  header.set_subspectra(stacked_->Traces() + next.Traces());
}

Reading Stack::Take() {
  if (!stacked_) throw IncompleteInput("it has no runs or scans; copy it again");
  return {.acquisition = *std::move(stacked_)};
}

}  // namespace peakd
