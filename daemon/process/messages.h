#pragma once

#include <variant>
#include <vector>

#include "daemon/science/profile/feature.h"
#include "daemon/science/profile/feature_grid.h"
#include "daemon/science/profile/matrix_peaks.h"
#include "daemon/science/profile/spectrum_cells.h"
#include "daemon/science/spectrum/axis.h"
#include "daemon/science/spectrum/background.h"
#include "daemon/science/spectrum/calibration.h"
#include "daemon/science/spectrum/correction.h"
#include "daemon/science/spectrum/peak.h"
#include "daemon/science/spectrum/relief.h"
#include "daemon/science/spectrum/tolerance.h"
#include "protocol/records.pb.h"

// Between the value types of the science and the messages that are stored and sent.
namespace peakd {

TofAxis FromMessage(const v1::TofParameters& message);
FticrAxis FromMessage(const v1::FticrParameters& message);
Axis FromMessage(const v1::Axis& message);
v1::Axis ToMessage(const Axis& axis);

Correction FromMessage(const v1::Correction& message);
v1::Correction ToMessage(const Correction& correction);
v1::Calibration ToMessage(const Calibration& calibration);

std::variant<Background, Relief> FromMessage(v1::Background message);
v1::Background ToMessage(Background background);
v1::Background ToMessage(const Relief& relief);
// Nothing without a background.
std::optional<BackgroundMap> BackgroundMapOf(const v1::Spectrum& spectrum, const v1::PeakList& peaks,
                                             std::optional<v1::Background> background);

// On the instrument's m/z scale, both ways.
std::vector<Peak> InstrumentPeaks(const v1::PeakList& message);
std::vector<FaintPeak> FaintPeaks(const v1::PeakList& message);
void AddFaintPeaks(std::span<const FaintPeak> faint, v1::PeakList& message);
v1::PeakList ToMessage(const std::vector<Peak>& peaks, const Axis& axis);

// The peaks that count in the matrix, on the calibrated scale.
MatrixPeaks MonoisotopicPeaks(const v1::PeakList& peaks);

Tolerance FromMessage(const v1::Tolerance& message);
v1::Tolerance ToMessage(Tolerance tolerance);

std::vector<Feature> FromMessage(const v1::FeatureSet& message);
v1::FeatureSet ToMessage(const std::vector<Feature>& features, Tolerance tolerance);

FeatureGrid FromMessage(const v1::GridCheckpoint& message, FeatureGrid::Sites sites);
v1::GridCheckpoint ToMessage(const FeatureGrid& grid);

}  // namespace peakd
