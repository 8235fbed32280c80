#pragma once

#include <optional>

#include "watchers/formats/reading.h"

namespace peakd {

// Joins the scans of one file, or the runs of one spot, into one acquisition whose sub-spectra they are.
class Stack {
 public:
  // Throws InputError for a failed reading, a peak list, or one that does not belong with the first.
  // A profile on other m/z values than the first is interpolated onto those.
  void Add(Reading reading);

  // Throws IncompleteInput if nothing was added.
  Reading Take();

 private:
  std::optional<RawAcquisition> stacked_;
};

}  // namespace peakd
