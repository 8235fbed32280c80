#include "daemon/study/columns/grid_placement.h"

#include <utility>

#include "daemon/process/messages.h"
#include "daemon/science/profile/assignment.h"
#include "daemon/science/profile/faint_peaks.h"

namespace peakd {
namespace {

std::vector<FaintPeak> FaintOnScale(const v1::PeakList& list, const v1::Spectrum& spectrum, const Warp& warp) {
  std::vector<FaintPeak> faint = FaintPeaks(list);
  if (faint.empty()) return faint;
  const Axis axis = FromMessage(list.axis());
  const Correction correction = FromMessage(spectrum.calibration().correction());
  for (FaintPeak& peak : faint) peak.mz = warp.Apply(correction.Apply(peak.mz, axis));
  return faint;
}

}  // namespace

GridPlacement::GridPlacement(const StoredEdition& edition, MassFrame frame, std::vector<Feature> columns, double reach)
    : edition_(edition), frame_(std::move(frame)), reach_(reach) {
  features = std::move(columns);
  tolerance = frame_.tolerance;
  aligns = edition.method()->aligns;
}

std::optional<Warp> GridPlacement::WarpOf(uint64_t spectrum, const MatrixPeaks& peaks) const {
  std::unique_lock lock(mutex_);
  if (const auto known = warps_.find(spectrum); known != warps_.end()) return known->second;
  lock.unlock();
  const std::optional<Warp> warp = frame_.WarpOf(peaks);
  lock.lock();
  return warps_[spectrum] = warp;
}

PlacedPeaks GridPlacement::Place(const v1::Spectrum& spectrum, bool with_background) const {
  const v1::PeakList list = edition_.Load(spectrum).peaks;
  PlacedPeaks placed{MonoisotopicPeaks(list)};
  placed.warp = WarpOf(spectrum.id(), placed.peaks);
  placed.peaks = Warped(std::move(placed.peaks), placed.warp);
  if (edition_.method()->classic_matrix) {
    placed.assigned = AssignPeaks(placed.peaks.mz, features, tolerance);
  } else {
    placed.assigned = MatchPeaks(placed.peaks.mz, placed.peaks.intensity, features, tolerance, reach_);
    placed.with_isotopes = InstrumentPeaks(list);
    for (int i = 0; i < list.mz_size(); ++i)
      placed.with_isotopes[i].mz = placed.warp ? placed.warp->Apply(list.mz(i)) : list.mz(i);
    placed.faint =
        PlaceFaint(FaintOnScale(list, spectrum, placed.warp.value_or(Warp())), features, placed.assigned, tolerance);
  }
  if (with_background)
    placed.background =
        BackgroundMapOf(spectrum, list, edition_.store().Get(keys::Background(edition_.number(), spectrum.id())));
  return placed;
}

}  // namespace peakd
