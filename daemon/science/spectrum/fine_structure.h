#pragma once

#include <span>

#include "daemon/science/spectrum/isotope_survey.h"
#include "daemon/science/spectrum/peak.h"

namespace peakd {

// At a high resolving power the heavy isotopes of C, N, O, S and Cl stand apart from each other. Labels the peaks
// that lie at their exact distance above a peak of known charge, and are as tall as that element can make them.
// Data too coarse to tell these distances apart is left alone. `peaks` are by rising m/z.
void LabelFineStructure(std::span<Peak> peaks, const IsotopeSurvey& survey);

}  // namespace peakd
