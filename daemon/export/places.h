#pragma once

#include <string>

#include "daemon/study/sample_assigner.h"

namespace peakd {

// Where a spectrum was measured. Either may be empty.
struct SpotPlace {
  std::string spot;
  std::string plate;
};

// What the acquisition says of itself, and otherwise the sheet or the path pattern. A spot from those, with no plate,
// is taken to be on the plate of its day or batch.
SpotPlace PlaceOf(const v1::Acquisition& acquisition, const SampleAssignment& assignment);

// Whether it has a column that PlaceOf would use.
bool GivesPlaces(const SampleAssigner& assigner);

}  // namespace peakd
