#pragma once

#include <span>
#include <vector>

#include "daemon/process/result.h"
#include "daemon/science/lcms/elution.h"

// An LC-MS run's features and elutions, to and from the store's messages.
namespace peakd {

// Also sets the quality metrics that follow from them.
void StoreFeatures(std::span<const RunFeature> features, Result& result);
// Only those from which a feature may still be extracted.
void StoreElutions(std::span<const Elution> elutions, v1::Elutions& message);

// On the calibrated scale.
std::vector<RunFeature> StoredFeatures(const v1::Spectrum& spectrum, const v1::PeakList& peaks);
std::vector<Elution> StoredElutions(const v1::Spectrum& spectrum, const v1::Elutions& m);

}  // namespace peakd
