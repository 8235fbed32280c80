#include "daemon/study/references.h"

#include <algorithm>
#include <cmath>

#include "daemon/process/calibrating.h"
#include "daemon/process/messages.h"
#include "daemon/science/spectrum/calibration.h"
#include "protocol/text.h"
#include "protocol/wells.h"

namespace peakd {
namespace {

// A correction is a function of the instrument's m/z, so it carries over only under the same instrument constants.
bool SamePlateAndScale(const v1::Acquisition& a, const v1::Acquisition& b) {
  return a.plate() == b.plate() && a.polarity() == b.polarity() && a.parameters_case() == b.parameters_case() &&
         FromMessage(a.tof()) == FromMessage(b.tof()) && FromMessage(a.fticr()) == FromMessage(b.fticr());
}

double WellDistance(const v1::Acquisition& a, const v1::Acquisition& b) {
  const auto from = ParseWell(a.spot());
  const auto to = ParseWell(b.spot());
  return from && to ? std::hypot(from->row - to->row, from->column - to->column) : HUGE_VAL;
}

size_t SharedFolders(const std::string& a, const std::string& b) {
  return std::count(a.begin(), std::ranges::mismatch(a, b).in1, '/');
}

}  // namespace

bool References::IsDependent(const v1::Spectrum& spectrum) const {
  return method_.UsesReferences() && spectrum.state() != v1::STATE_FAILED && !spectrum.reference_spot();
}

bool References::Update(const v1::Spectrum& spectrum, bool present) {
  if (!method_.UsesReferences()) return false;
  const v1::Acquisition& acquisition = spectrum.acquisition();
  // Whether a spectrum aligns depends on the reference, so that must not decide whether it can be the reference.
  const bool fit = method_.align_to
                       ? MatchesPath(*method_.align_to, acquisition.source()) &&
                             (spectrum.state() == v1::STATE_ACCEPTED || spectrum.fault() == v1::FAULT_UNCALIBRATED)
                       : spectrum.reference_spot() && spectrum.state() == v1::STATE_ACCEPTED;
  if (!fit || spectrum.excluded()) return false;
  const Rank rank{acquisition.acquired_ms(), acquisition.source(), acquisition.origin()};
  const bool first = candidates_.empty() || rank <= candidates_.begin()->first;
  if (present) {
    candidates_[rank] = spectrum;
  } else {
    candidates_.erase(rank);
  }
  return first || !method_.align_to;
}

bool References::IsOutdated(const v1::Spectrum& spectrum) const {
  if (!IsDependent(spectrum)) return false;
  const v1::Spectrum* reference = For(spectrum);
  return (reference == nullptr ? 0 : reference->id()) != spectrum.calibration().reference_id();
}

const v1::Spectrum* References::For(const v1::Spectrum& spectrum) const {
  if (method_.align_to) return candidates_.empty() ? nullptr : &candidates_.begin()->second;
  const v1::Acquisition& own = spectrum.acquisition();
  const v1::Spectrum* best = nullptr;
  std::tuple<bool, size_t, double, double> least;
  for (const auto& [rank, candidate] : candidates_) {
    const v1::Acquisition& other = candidate.acquisition();
    if (!SamePlateAndScale(own, other)) continue;
    // A plate is used again and again, so a spot from another day comes last. With no plate id, folders stand for it.
    const double apart_ms = std::abs(static_cast<double>(own.acquired_ms()) - static_cast<double>(other.acquired_ms()));
    constexpr double kOneSessionMs = 12 * 3.6e6;
    const std::tuple distance(apart_ms > kOneSessionMs,
                              own.plate().empty() ? SIZE_MAX - SharedFolders(own.origin(), other.origin()) : 0,
                              WellDistance(own, other), apart_ms);
    if (best == nullptr || distance < least) std::tie(best, least) = std::pair(&candidate, distance);
  }
  return best;
}

void References::Apply(Result& result, const std::function<v1::PeakList(const v1::Spectrum&)>& peaks_of) const {
  ResetCalibration(method_, result);
  const v1::Spectrum* reference = For(result.spectrum);
  if (reference == nullptr) {
    RejectAsUncalibrated(method_.align_to ? "it is uncalibrated: no spectrum matches calibration.reference yet"
                                          : "it is uncalibrated: its plate has no calibrated reference spot "
                                            "(calibration.spots) with the same instrument constants yet",
                         result);
    return;
  }
  if (!method_.align_to) {
    ApplyCorrection(reference->calibration().correction(), result);
  } else if (reference->id() != result.spectrum.id()) {
    CalibrateOn(method_, Landmarks(InstrumentPeaks(peaks_of(*reference))), result);
  }
  result.spectrum.mutable_calibration()->set_reference_id(reference->id());
  result.spectrum.mutable_calibration()->set_reference_source(reference->acquisition().source());
}

}  // namespace peakd
