#pragma once

#include <optional>
#include <string>

#include "protocol/records.pb.h"

namespace peakd {

// A processed acquisition. A failed one has only its record.
struct Result {
  v1::Spectrum spectrum;
  v1::PeakList peaks;
  std::optional<v1::Background> background;  // A peak list has none.
};

inline void SetState(v1::Spectrum& spectrum, v1::State state, v1::Fault fault = v1::FAULT_UNSPECIFIED,
                     const std::string& reason = "") {
  spectrum.set_state(state);
  spectrum.set_fault(fault);
  spectrum.set_reason(reason);
}

}  // namespace peakd
