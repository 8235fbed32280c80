#pragma once

#include <string>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/settings/method.h"

// The steps that work on a stored peak list, and so can be done again without the raw input.
namespace peakd {

DataTraits TraitsOf(const Result& result);

// Puts the instrument's masses back, and the state that the peak count alone gives.
void ResetCalibration(const Method& method, Result& result);

// Calibrates on these masses, or rejects the spectrum with the number matched.
void CalibrateOn(const Method& method, std::vector<double> masses, Result& result);

void ApplyCorrection(const v1::Correction& correction, Result& result);

// Unless it has been rejected for another reason already.
void RejectAsUncalibrated(const std::string& reason, Result& result);

}  // namespace peakd
