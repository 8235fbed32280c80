#pragma once

#include "daemon/science/spectrum/multiscale/course.h"
#include "daemon/science/spectrum/picking.h"

namespace peakd {

// What the values of a smoothed trace without its envelope say of each stretch of 100 peak widths. The three courses
// have the same knots.
struct Terrain {
  Course low;        // The value that a sixth lie under: one deviation below the mean, for noise alone.
  Course roughness;  // The deviation of noise that would spread the lowest quarter as widely. Peaks hardly reach there.
  Course crowding;  // From 0 to 1. Noise of any colour goes down as far as up, and many peaks make the values lopsided.
};

// The signal must have two values or more.
Terrain SurveyTerrain(const Signal& signal);

}  // namespace peakd
