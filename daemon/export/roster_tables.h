#pragma once

#include <span>

#include "daemon/study/matrix.h"
#include "daemon/study/roster.h"
#include "daemon/study/study_view.h"
#include "protocol/output_file.h"
#include "protocol/staged_folder.h"

namespace peakd {

// The snapshot's tables about samples and spectra. docs/outputs.md lists their columns.
void WriteSamples(const StudyView& study, const Roster& roster, OutputFile& file);
void WriteSpectra(const Roster& roster, std::span<const Matrix::Alignment> alignments, OutputFile& file);
void WriteCalibrants(const Roster& roster, OutputFile& file);
void WriteRemeasure(const Roster& roster, OutputFile& file);

// The counts per group of Titulaer et al. (2006), Table 1.
void WriteQualityReport(const Roster& roster, OutputFile& file);

}  // namespace peakd
