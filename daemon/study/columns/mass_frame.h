#pragma once

#include <optional>
#include <string>

#include "daemon/process/result.h"
#include "daemon/science/profile/consensus.h"
#include "daemon/science/profile/matrix_peaks.h"
#include "daemon/science/profile/warp.h"
#include "daemon/science/spectrum/tolerance.h"
#include "daemon/settings/method.h"
#include "daemon/study/columns/columns.h"
#include "protocol/records.pb.h"

namespace peakd {

// What a study's columns take from its spectra as a whole: the mass scale that they are aligned to, and the tolerance.
//
// Both come from the anchors, which are the spectra with the lowest content hashes. That set is a fair sample and does
// not depend on the order of arrival. The n-th arrival changes it with a chance of kAnchors in n, so forming the
// columns anew each time costs that many spectra for each arrival, however large the study is.
struct MassFrame {
  static constexpr size_t kAnchors = 64;

  Consensus consensus;  // Empty without alignment.
  Tolerance tolerance;
  bool fourier_transform = false;
  std::string last_anchor;  // Its content hash; empty while every spectrum is an anchor.

  Warp::Basis basis() const { return fourier_transform ? Warp::Basis::kFrequency : Warp::Basis::kFlightTime; }
  // Whether the frame may be another with this spectrum than without it.
  bool RestsOn(const v1::Spectrum& spectrum) const {
    return last_anchor.empty() || spectrum.content_hash() <= last_anchor;
  }
  // Nothing if the peaks have too little in common with the others.
  std::optional<Warp> WarpOf(const MatrixPeaks& peaks) const;
};

// False if the frame is just the tolerance that is set, or the classic one, and so rests on no spectrum.
bool TakesFrameFromData(const Method& method);

// `usual` is the tolerance of the edition's membership.
MassFrame FindMassFrame(const Columns::Members& members, const Method& method, Tolerance usual);

// The peaks on the frame's scale. Without a warp they stay as they are.
MatrixPeaks Warped(MatrixPeaks peaks, const std::optional<Warp>& warp);

MassFrame FrameOf(const v1::GridCheckpoint& checkpoint);
v1::MassFrame ToMessage(const MassFrame& frame);

}  // namespace peakd
