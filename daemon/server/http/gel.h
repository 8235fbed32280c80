#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "daemon/science/spectrum/detection.h"
#include "daemon/study/study_view.h"

namespace peakd {

struct GelRequest {
  std::optional<MzRange> range;  // By default, where the study has nearly all of its signal.
  size_t pixels = 0;
  uint64_t first = 0;  // The numbers of the spectra, both included. Of too many, the latest are drawn.
  uint64_t last = 0;
};

// The spectra as lanes of a gel, in order of arrival: see docs/http.md. They are drawn from the stored peaks, which is
// quick, and on the calibrated scale before alignment, so that a drift shows.
// It gives `low`, `high`, `lanes`, and how many are `earlier`. A lane has `spectrum`, its `top` intensity, and
// `shades`: in base 64, a byte for each pixel, 255 times the root of its share of `top`.
std::string GelJson(const StudyView& view, const GelRequest& request);

}  // namespace peakd
