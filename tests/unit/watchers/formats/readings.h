// What the tests of the readers look at.
#pragma once

#include <span>
#include <vector>

#include "watchers/formats/reading.h"

namespace peakd {

// A sink that adds to `readings`, and has seen nothing before.
inline ReadingSink CollectInto(std::vector<Reading>& readings) {
  return [&readings](Reading reading) {
    readings.push_back(std::move(reading));
    return false;
  };
}

// GoogleMock cannot match a span.
template <typename Value>
std::vector<Value> ValuesIn(std::span<const Value> values) {
  return {values.begin(), values.end()};
}

}  // namespace peakd
